use super::{brute_force, is_solution, mixed_covers, small_covers, starting_from, with_turn};
use crate::search::improving::crossover;
use crate::search::improving::local_search::Walk;
use crate::search::improving::region_cutter::Cutter;
use crate::search::improving::regions::{ExactRegions, RegionWalks};
use crate::search::improving::tournament::Tournament;
use crate::search::improving::whole_walk::WholeWalk;
use crate::search::{Best, Cover, Method, count};
use locus_core::{graph::Graph, stream, stream::Stream};
use rand::RngExt;

#[test]
fn a_walk_reaches_the_optimum_from_everyone_serving() {
    for (cover, mut stream) in mixed_covers("local", 1000) {
        let optimum = count(&brute_force(&cover));
        let mut best = starting_from(vec![true; cover.candidates()]);
        let mut walk = Walk::new(&cover, best.chosen.clone(), 10);
        with_turn(&cover, &mut best, &mut stream, 100_000, |turn| {
            walk.run(&cover, optimum, turn.stream, &mut turn.meter)
        })
        .unwrap();
        assert!(is_solution(&cover, &walk.saved), "{cover:?}");
        assert_eq!([count(&walk.saved), walk.saved_size], [optimum; 2], "{cover:?}");
    }
}

#[test]
fn a_crossover_is_a_solution_no_larger_than_either_parent_and_at_times_smaller() {
    let random_solution = |cover: &Cover, stream: &mut Stream| {
        let mut chosen: Vec<bool> = (0..cover.candidates()).map(|_| stream.random()).collect();
        cover.complete(&mut chosen);
        chosen
    };
    let mut smaller = 0;
    for (cover, mut stream) in mixed_covers("crossover", 5000) {
        let [one, other] = [0, 1].map(|_| random_solution(&cover, &mut stream));
        let mut child = one.clone();
        let saved = crossover::take_better(&cover, &mut child, &other);
        assert!(is_solution(&cover, &child) && count(&child) <= count(&other), "{cover:?}");
        assert_eq!(count(&child) + saved, count(&one));
        smaller += usize::from(saved > 0 && count(&child) < count(&other));
    }
    assert!(smaller >= 20, "{smaller}");
}

#[test]
fn each_method_for_the_set_finds_the_optimum_of_a_ring_by_itself() {
    const NODES: u32 = 600;
    let ring = Graph::from_links(NODES as usize, (0..NODES).map(|node| (node, (node + 1) % NODES)).collect())
        .unwrap();
    let cover = Cover::of_graph(ring.adjacency());
    let methods: [Box<dyn Method>; 3] =
        [Box::<WholeWalk>::default(), Box::<RegionWalks>::default(), Box::<ExactRegions>::default()];
    for (index, mut method) in (0..).zip(methods) {
        let mut stream = stream::for_instance(1, "ring", index);
        let mut best = Best { bound: NODES as usize / 3, ..starting_from(vec![true; NODES as usize]) };
        let is_found = (0..2000).any(|_| {
            let _ = with_turn(&cover, &mut best, &mut stream, u64::MAX, |turn| method.advance(turn));
            best.gap() == 0
        });
        assert!(is_found, "method {index} ends at {}", best.size);
    }
}

#[test]
fn overlapping_regions_paste_into_a_solution() {
    let mut all_saved = 0;
    for (cover, mut stream) in small_covers("regions", 2000) {
        let mut chosen = vec![true; cover.candidates()];
        let mut cutter = Cutter::new(&cover);
        let mut cut = |_| cutter.cut(&cover, &chosen, stream.random_range(0..cover.candidates() as u32), 6);
        let mut saved = 0;
        for mut region in [0, 1, 2].map(&mut cut) {
            region.chosen = brute_force(&region.cover);
            saved += region.paste(&cover, &mut chosen);
            assert!(is_solution(&cover, &chosen), "{cover:?}");
        }
        assert_eq!(count(&chosen) + saved, cover.candidates());
        all_saved += saved;
    }
    assert!(all_saved > 2000);
}

#[test]
fn a_tournament_agrees_with_a_scan() {
    let mut stream = stream::for_instance(1, "tournament", 0);
    for entrants in 1..40 {
        let mut tournament = Tournament::new(entrants);
        let mut keys = vec![None; entrants];
        for _ in 0..500 {
            if stream.random_bool(0.6) {
                let entrant = stream.random_range(0..entrants);
                let key = stream.random_range(0..30);
                tournament.set(entrant as u32, key);
                keys[entrant] = Some(key);
            } else {
                let lowest = keys.iter().flatten().min().copied();
                assert_eq!(tournament.take_lowest().map(|at| keys[at as usize].take().unwrap()), lowest);
            }
        }
    }
}
