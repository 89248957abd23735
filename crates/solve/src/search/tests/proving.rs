use super::{brute_force, is_solution, knotty_covers, mixed_covers, small_covers, starting_from, with_turn};
use crate::search::proving::branch_and_cut::simplex::{Constraints, Row, Simplex};
use crate::search::proving::branch_and_cut::{BranchAndCut, cuts};
use crate::search::proving::branch_and_reduce::BranchAndReduce;
use crate::search::proving::cliques::Cliques;
use crate::search::proving::decomposition;
use crate::search::proving::decomposition::dominance::{Dominance, Sieve, State};
use crate::search::proving::decomposition::order;
use crate::search::proving::decomposition::prices::Market;
use crate::search::proving::decomposition::tables::{Limits, join_along};
use crate::search::proving::dense::Bitsets;
use crate::search::proving::relaxation::Relaxation;
use crate::search::{Best, Cover, Halt, Lists, Meter, Method, Turn, Variable, count};
use locus_core::{Stop, stream, stream::Stream};
use rand::{RngExt, seq::SliceRandom};

const NO_LIMITS: Limits = Limits { pairs: usize::MAX, bytes: usize::MAX, servers: 1000 };

/// A good order, or with probability one half a random one.
fn some_order(cover: &Cover, stream: &mut Stream, meter: &mut Meter) -> Vec<Variable> {
    let mut order = order::by_least_fill(cover, 40, stream, meter).unwrap().variables;
    if stream.random() {
        order.shuffle(stream);
    }
    order
}

/// The optimum with one server more: the start from which a proof must prune most and still miss nothing.
fn one_too_many(mut optimum: Vec<bool>) -> Best {
    if let Some(spare) = optimum.iter_mut().find(|is_chosen| !**is_chosen) {
        *spare = true;
    }
    starting_from(optimum)
}

#[test]
fn the_relaxation_never_passes_the_optimum_and_mostly_meets_it() {
    let mut met = 0;
    for (cover, _) in small_covers("bound", 3000) {
        let optimum = count(&brute_force(&cover));
        let mut relaxation = Relaxation::new(&cover);
        relaxation.improve(&cover, 300, usize::MAX, &mut Meter::new(u64::MAX, &Stop::default())).unwrap();
        assert!(relaxation.bound() <= optimum, "{cover:?}");
        met += usize::from(relaxation.bound() == optimum);
    }
    assert!(met > 2700, "{met}");
}

/// Checks an exact method from three starts: all candidates, one server too many, and the optimum. The first turn is
/// often cut short, and its bound must still be true.
fn check_exact<M: Method + Default>(covers: impl Iterator<Item = (Cover, Stream)>) {
    let mut proved = 0;
    for (cover, mut stream) in covers {
        let solution = brute_force(&cover);
        let optimum = count(&solution);
        for mut best in [
            starting_from(vec![true; cover.candidates()]),
            one_too_many(solution.clone()),
            starting_from(solution),
        ] {
            let mut method = M::default();
            let mut steps = stream.random_range(0..30);
            while best.gap() > 0 && method.next_steps(&cover, &best).is_some() {
                let _ = with_turn(&cover, &mut best, &mut stream, steps, |turn| method.advance(turn));
                assert!(best.bound <= optimum, "{cover:?}");
                steps = u64::MAX;
            }
            proved += usize::from(best.gap() == 0);
        }
    }
    assert!(proved >= 5000, "only {proved} proofs");
}

#[test]
fn branch_and_reduce_agrees_with_brute_force() {
    check_exact::<BranchAndReduce>(mixed_covers("exact", 1000));
}

#[test]
fn branching_on_bitsets_agrees_with_brute_force() {
    check_exact::<Bitsets>(mixed_covers("dense", 700).chain(knotty_covers("denser", [3, 7], 700)));
}

#[test]
fn branching_on_cliques_agrees_with_brute_force() {
    check_exact::<Cliques>(knotty_covers("cliques", [2, 2], 2000));
}

/// Branch and cut that also takes turns on covers that do not suit it.
#[derive(Default)]
struct OnAnyCover(BranchAndCut);

impl Method for OnAnyCover {
    fn next_steps(&self, _: &Cover, _: &Best) -> Option<u64> {
        Some(0)
    }

    fn advance(&mut self, turn: &mut Turn) -> Result<(), Halt> {
        self.0.advance(turn)
    }
}

#[test]
fn branch_and_cut_agrees_with_brute_force() {
    check_exact::<OnAnyCover>(mixed_covers("cutting", 700).chain(knotty_covers("wider", [3, 7], 700)));
}

#[test]
fn the_simplex_ends_at_equal_primal_and_dual_values_and_no_cut_removes_a_cover() {
    let stop = Stop::default();
    let meter = &mut Meter::new(u64::MAX, &stop);
    let mut cuts_made = 0;
    for (cover, mut stream) in knotty_covers("simplex", [2, 5], 500) {
        let mut constraints = Constraints::of(&cover);
        let mut simplex = Simplex::new(&constraints);
        let holds = |row: &Row, shares: &[f64]| {
            row.terms.iter().map(|term| term.1 * shares[term.0 as usize]).sum::<f64>() > row.least - 1e-6
        };
        for round in 0..4 {
            if round == 2 {
                simplex.fix(&constraints, stream.random_range(0..cover.candidates()), stream.random());
            }
            assert_eq!(simplex.solve(&constraints, 1000, f64::INFINITY, meter), Ok(true));
            let shares = simplex.shares().to_vec();
            assert!(
                constraints.rows.iter().all(|row| holds(row, &shares))
                    && shares.iter().all(|&share| share > -1e-6)
            );
            assert!((shares.iter().sum::<f64>() - simplex.bound(&constraints).0).abs() < 1e-3, "{cover:?}");
            let cuts = cuts::find(&constraints, &simplex, 5, meter).unwrap();
            simplex.drop_loose_rows(&mut constraints, cover.needs());
            for cut in cuts {
                assert!(!holds(&cut, &shares));
                for _ in 0..20 {
                    let mut chosen: Vec<bool> = (0..cover.candidates()).map(|_| stream.random()).collect();
                    cover.complete(&mut chosen);
                    assert!(holds(&cut, &Vec::from_iter(chosen.into_iter().map(f64::from))));
                }
                simplex.add_cut(&mut constraints, cut);
                cuts_made += 1;
            }
        }
    }
    assert!(cuts_made > 1000, "only {cuts_made} cuts");
}

#[test]
fn decomposition_agrees_with_brute_force() {
    check_exact::<decomposition::Decomposition>(mixed_covers("decomposition", 1500));
}

#[test]
fn the_dynamic_programme_finds_the_optimum_in_any_order_and_nothing_below_it() {
    let stop = Stop::default();
    for (cover, mut stream) in mixed_covers("narrow", 2000) {
        let meter = &mut Meter::new(u64::MAX, &stop);
        let order = some_order(&cover, &mut stream, meter);
        let optimum = count(&brute_force(&cover));
        for servers in [NO_LIMITS.servers, optimum + 1] {
            let whole = join_along(&cover, &order, Limits { servers, ..NO_LIMITS }, meter).unwrap().unwrap();
            let chosen = whole.sets.chosen(whole.settled);
            assert!(whole.tables.is_empty() && is_solution(&cover, &chosen), "{cover:?}");
            assert_eq!([whole.paid, count(&chosen)], [optimum; 2], "{cover:?}");
        }
        assert!(
            join_along(&cover, &order, Limits { servers: optimum, ..NO_LIMITS }, meter).unwrap().is_none()
        );
    }
}

#[test]
fn hubs_too_wide_for_one_leaf_keep_the_optimum() {
    for (small, mut stream) in knotty_covers("hubs", [2, 3], 300) {
        // Copied needs make candidate 0 a hub, and one added need that all can meet is a hub too. The optimum stays the
        // same.
        let mut lists = Lists::empty(0);
        for options in small.options.iter() {
            for _ in 0..if options.contains(&0) { 20 } else { 1 } {
                lists.push(options.iter().copied());
            }
        }
        lists.push(0..small.candidates() as u32 + 40);
        let cover = Cover::new(small.candidates() + 40, lists);
        let mut optimum = brute_force(&small);
        let servers = count(&optimum);
        optimum.resize(cover.candidates(), false);
        let mut best = one_too_many(optimum);
        let outcome = with_turn(&cover, &mut best, &mut stream, u64::MAX, |turn| {
            let order = some_order(&cover, turn.stream, &mut turn.meter);
            decomposition::prove(turn, &order, 2000, 1 << 30)
        });
        assert_eq!((outcome, best.size, best.bound), (Ok(()), servers, servers), "{small:?}");
    }
}

#[test]
fn past_its_memory_the_dynamic_programme_gives_way() {
    let (cover, mut stream) = knotty_covers("memory", [2, 4], 1).next().unwrap();
    let stop = Stop::default();
    let meter = &mut Meter::new(u64::MAX, &stop);
    let order = some_order(&cover, &mut stream, meter);
    assert_eq!(
        join_along(&cover, &order, Limits { bytes: 500, ..NO_LIMITS }, meter).err(),
        Some(Halt::Memory)
    );
}

#[test]
fn no_prices_bound_above_the_optimum_and_good_ones_often_beat_the_relaxation() {
    let stop = Stop::default();
    let mut beaten = 0;
    for (cover, mut stream) in knotty_covers("prices", [2, 4], 1000) {
        let meter = &mut Meter::new(u64::MAX, &stop);
        let order = some_order(&cover, &mut stream, meter);
        let optimum = count(&brute_force(&cover));
        let limits = Limits {
            pairs: stream.random_range(1..100),
            servers: optimum + stream.random_range(1..4),
            ..NO_LIMITS
        };
        let pieces = join_along(&cover, &order, limits, meter).unwrap().unwrap();
        let mut market = Market::of(&cover, pieces.tables, usize::MAX, meter).unwrap();
        for sweep in 0..40 {
            market.settle(0.3 * 0.88f64.powi(sweep), meter).unwrap();
            assert!(pieces.paid as f64 + market.bound <= optimum as f64 + 1e-9, "{cover:?}");
            market.sweep(meter).unwrap();
        }
        let mut relaxation = Relaxation::new(&cover);
        relaxation.improve(&cover, 500, usize::MAX, meter).unwrap();
        beaten += usize::from(
            !market.pieces.is_empty() && pieces.paid as f64 + market.bound > relaxation.bound() as f64 + 1e-3,
        );
    }
    assert!(beaten >= 20, "{beaten}");
}

#[test]
fn branching_on_small_pieces_agrees_with_brute_force() {
    let mut found_by_branching = 0;
    for (cover, mut stream) in knotty_covers("branching", [2, 4], 2000) {
        let solution = brute_force(&cover);
        let order = some_order(&cover, &mut stream, &mut Meter::new(u64::MAX, &Stop::default()));
        let pairs = stream.random_range(1..20);
        let [at_root, branched] = [0, 1 << 30].map(|branching| {
            // The start is greedy's set, not the optimum, so that branching has something to find.
            let mut best = Best::greedy(&cover);
            let _ = with_turn(&cover, &mut best, &mut stream, u64::MAX, |turn| {
                decomposition::prove(turn, &order, pairs, branching)
            });
            best
        });
        assert!(at_root.bound <= count(&solution), "{cover:?}");
        assert_eq!([branched.size, branched.bound], [count(&solution); 2], "{cover:?}");
        found_by_branching += usize::from(branched.size < at_root.size);
    }
    assert!(found_by_branching >= 15, "{found_by_branching}");
}

#[test]
fn the_sieve_keeps_exactly_the_states_that_no_survivor_dominates() {
    const BITS: u32 = 10;
    for index in 0..300 {
        let mut stream = stream::for_instance(1, "sieve", index);
        let needs = stream.random_range(0..1 << BITS);
        let dominance = Dominance { needs, unmendable: needs & stream.random::<u64>(), pending: Vec::new() };
        let state = |_| State {
            bits: stream.random_range(0..1 << BITS),
            cost: stream.random_range(0..3),
            sets: (0, 0),
        };
        let states: Vec<State> = (0..400).map(state).collect();
        let dominates = |one: &State, other: &State| {
            let is_faulty = |state: &State, bit: u32| (state.bits >> bit & 1) != (needs >> bit & 1);
            let worse: Vec<u32> =
                (0..BITS).filter(|&bit| is_faulty(one, bit) && !is_faulty(other, bit)).collect();
            let must_gain = worse.iter().any(|bit| dominance.unmendable >> bit & 1 == 1);
            one.cost + worse.len() as u32 + u32::from(must_gain) <= other.cost
        };
        let mut sieve = Sieve::default();
        sieve.states.clone_from(&states);
        sieve.sift(&dominance, &mut Meter::new(u64::MAX, &Stop::default())).unwrap();
        let dominators = |state| sieve.states.iter().filter(|kept| dominates(kept, state)).count();
        assert!(sieve.states.iter().all(|kept| dominators(kept) == 1));
        assert!(states.iter().all(|state| dominators(state) >= 1));
    }
}
