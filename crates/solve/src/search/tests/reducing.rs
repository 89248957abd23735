use super::{brute_force, is_solution, small_covers};
use crate::search::cover::{Cover, count};
use crate::search::reducing::rules::{Reduction, ReductionRule};
use locus_core::Stop;

/// Checks that the kernel's optimum lifts to one of the whole, and returns the kernel's size.
fn check_reduction(cover: &Cover, rules: &[ReductionRule], optimum: usize) -> usize {
    let reduction = Reduction::of(cover, rules, &Stop::default());
    let mut chosen = brute_force(&reduction.kernel);
    assert_eq!(reduction.committed + count(&chosen), optimum, "{rules:?} on {cover:?}");
    reduction.lift(&mut chosen);
    assert!(is_solution(cover, &chosen) && count(&chosen) == optimum, "{rules:?} on {cover:?}");
    reduction.kernel.size()
}

#[test]
fn each_rule_keeps_the_optimum_and_fires_often() {
    // Each rule is tried on top of those that make the structures it looks for.
    let trials: [(ReductionRule, &[ReductionRule]); 5] = [
        (ReductionRule::Forced, &[]),
        (ReductionRule::DominatedNeed, &[]),
        (ReductionRule::DominatedCandidate, &[]),
        (ReductionRule::Counting, &[ReductionRule::DominatedCandidate]),
        (ReductionRule::Fold, &[ReductionRule::DominatedCandidate, ReductionRule::DominatedNeed]),
    ];
    let mut fired = [0; 5];
    for (cover, _) in small_covers("rules", 5000) {
        let optimum = count(&brute_force(&cover));
        for ((rule, others), fired) in trials.iter().zip(&mut fired) {
            let with = check_reduction(&cover, &[&[*rule], *others].concat(), optimum);
            *fired += usize::from(with != check_reduction(&cover, others, optimum));
        }
        check_reduction(&cover, &ReductionRule::ALL, optimum);
    }
    assert!(fired.iter().all(|&graphs| graphs >= 100), "the rules fired on only {fired:?} graphs");
}

#[test]
fn components_add_up_to_the_whole() {
    for (cover, _) in small_covers("components", 2000) {
        let optima = cover.components().into_iter().map(|(part, _)| count(&brute_force(&part)));
        assert_eq!(optima.sum::<usize>(), count(&brute_force(&cover)));
    }
}
