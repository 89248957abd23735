//! The unserved nodes against the servers chosen.

use super::literal::Game;
use crate::support::sampling::{sample, with_kernels};
use crate::support::{assert_near, linked, model, seeded};
use locus_solve::{Solution, Value};
use rand::seq::IndexedRandom;

fn unserved(solution: &Solution) -> &[u64] {
    let Some(Value::Counts(unserved)) = solution.observable("unserved") else { panic!("{solution:?}") };
    unserved
}

/// ρ(t) at c = 6, as Appendix A of the paper gives it.
fn closed_form(model: &str, t: f64) -> f64 {
    let c = 6.0;
    let share = match model {
        "er" => (1.0 + c) / c * (-c * t).exp() - 1.0 / c,
        "rr" => (c - 1.0) / (c - 2.0) * (1.0 - 2.0 * t).powf(c / 2.0) - (1.0 - 2.0 * t) / (c - 2.0),
        _ => ((1.0 + 3.0 * c) / (1.0 + 2.0 * c * t).sqrt() - (1.0 + 2.0 * c * t)) / (3.0 * c),
    };
    share.max(0.0)
}

#[test]
fn best_response_and_its_prediction_follow_the_closed_forms() {
    const NODES: f64 = 2e5;
    for name in ["er", "rr", "exp"] {
        let found = sample(&model(&format!("{name}:n={NODES},c=6")), "br:record=true");
        let Some(Value::Reals(predicted)) = found.observable("unserved_theory") else { panic!() };
        let drawn = Vec::from_iter(unserved(&found).iter().map(|&count| count as f64));
        let theory_tolerance = if name == "rr" { 1e-4 } else { 2e-3 };
        for (curve, steps, tolerance) in [(&drawn, 1000.0, 4e-3), (predicted, 200.0, theory_tolerance)] {
            assert_eq!((curve[0], curve.last()), (NODES, Some(&0.0)));
            for (step, count) in curve.iter().enumerate() {
                assert_near(count / NODES, closed_form(name, step as f64 / steps), tolerance, name);
            }
        }
    }
}

#[test]
fn each_point_comes_after_its_share_of_servers() {
    // Stars of 3000, 1000 and 500 nodes, and 500 isolated ones. A point comes after each 5 servers.
    let stars = [0..3000, 3000..4000, 4000..4500];
    let graph =
        linked(5000, stars.into_iter().flat_map(|star| star.clone().map(move |leaf| (star.start, leaf))));
    let expected = Vec::from_iter([5000].into_iter().chain((0..100).map(|step| 498 - 5 * step)).chain([0]));
    assert_eq!(unserved(&sample(&graph, "greedy:record=true")), expected);
    assert_eq!(sample(&graph, "br:start=0.5,record=true").observable("unserved"), None);
}

#[test]
fn every_kernel_of_lc_gives_the_mean_curve_of_the_literal_game() {
    const SAMPLES: usize = 1000;
    /// With 100 nodes the curve has ten points for each server.
    const POINTS_PER_SERVER: usize = 10;
    let graph = model("sf:n=100,c=4");
    let mut stream = seeded("order", 0);
    let mut expected = [0.0; 15];
    for _ in 0..SAMPLES {
        let mut game = Game::new(graph.adjacency());
        for mean in &mut expected {
            *mean += game.served_and_impacts().0.iter().filter(|&&is_served| !is_served).count() as f64
                / SAMPLES as f64;
            let server = *game.candidates().choose(&mut stream).unwrap();
            game.is_server[server as usize] = true;
        }
    }
    for (algorithm, kernel) in with_kernels(&["lc:record=true", "lc:updates=rounds,record=true"]) {
        let drawn = kernel.draw(&graph, algorithm, SAMPLES);
        let curves = Vec::from_iter(
            drawn.iter().map(|found| Vec::from_iter(unserved(found).iter().step_by(POINTS_PER_SERVER))),
        );
        for (found, curve) in drawn.iter().zip(&curves) {
            let Some(&Value::Count(removed)) = found.observable("removed") else { panic!() };
            assert_eq!(curve.len(), 1 + found.servers.len() + removed as usize);
            assert!(curve.is_sorted_by(|before, after| before > after));
        }
        // In rounds, the servers come in another order.
        for (servers, &expected) in expected.iter().enumerate().filter(|_| !algorithm.contains("rounds")) {
            let mean = curves.iter().map(|curve| *curve[servers] as f64).sum::<f64>() / SAMPLES as f64;
            assert_near(mean, expected, 2.0, format_args!("{kernel:?} after {servers}"));
        }
    }
}
