use crate::support::sampling::mean_tax;
use crate::support::{assert_near, model};
use locus_core::graph::Degrees;
use locus_core::theory::best_response::{self, best_response};
use locus_core::theory::replica;
use locus_input::generate::Model;

fn parsed(name: &str, mean_degree: f64) -> Model {
    format!("{name}:n=100000,c={mean_degree}").parse().unwrap()
}

fn closed_form(model: &Model) -> Option<f64> {
    best_response::closed_form(&model.mean_field_degrees()?)
}

fn replica_symmetric_minimum(model: &Model) -> Option<f64> {
    replica::minimum(&model.mean_field_degrees()?)
}

#[test]
fn the_general_solver_matches_the_closed_forms() {
    for name in ["er", "rr", "exp"] {
        for mean_degree in [0.0, 1.0, 2.0, 3.0, 4.0, 10.0, 50.0, 1000.0] {
            let model = parsed(name, mean_degree);
            assert_near(best_response(&model.degrees()), closed_form(&model).unwrap(), 1e-6, &model);
        }
    }
    assert_near(closed_form(&parsed("er", 10.0)).unwrap(), 0.23979, 1e-5, "er");
    assert_near(closed_form(&parsed("rr", 10.0)).unwrap(), 0.21132, 1e-5, "rr");
    assert_near(closed_form(&parsed("exp", 10.0)).unwrap(), 0.44341, 1e-5, "exp");
}

#[test]
fn the_general_solver_matches_simulation() {
    for name in ["er", "rr", "sf", "exp"] {
        for mean_degree in [4.0, 10.0] {
            let ensemble = parsed(name, mean_degree);
            let graph = model(&ensemble.to_string());
            let (simulated, counts) = (mean_tax(&graph, "br", 4), graph.adjacency().degree_counts());
            let as_found = Degrees::from_weights(counts.iter().map(|&count| count as f64));
            assert_near(best_response(&ensemble.degrees()), simulated, 0.003, &ensemble);
            assert_near(
                best_response(&as_found),
                simulated,
                0.003,
                format_args!("the degrees of {ensemble}"),
            );
        }
    }
}

/// The literal twin of the pooled weights: each node's degree is Poisson with a mean of its own.
#[test]
fn pooling_the_nodes_of_sf_changes_its_theory_by_under_a_millionth() {
    for (nodes, gamma) in [(3000, 2.3), (2000, 3.0), (20, 2.5)] {
        let weights: Vec<f64> = (1..=nodes).map(|node| f64::from(node).powf(-1.0 / (gamma - 1.0))).collect();
        let scale = 3.0 * f64::from(nodes) / weights.iter().sum::<f64>();
        let mut shares = vec![0.0; 800];
        for mean in weights.iter().map(|weight| scale * weight) {
            let mut probability = (-mean).exp();
            for (degree, share) in shares.iter_mut().enumerate() {
                *share += probability;
                probability *= mean / (degree + 1) as f64;
            }
        }
        let model: Model = format!("sf:n={nodes},c=3,gamma={gamma}").parse().unwrap();
        assert_near(
            best_response(&model.degrees()),
            best_response(&Degrees::from_weights(shares)),
            1e-6,
            &model,
        );
    }
}

#[test]
#[ignore = "takes long: make test-slow"]
fn slow_replica_symmetric_minima() {
    let regular = [(3.0, 0.2637), (4.0, 0.2224), (6.0, 0.1731), (10.0, 0.1240), (20.0, 0.0769)]
        .map(|case| ("rr", case, 1e-4));
    let poisson = [(6.0, 0.177), (8.0, 0.142), (10.0, 0.120)].map(|case| ("er", case, 0.0015));
    for (name, (mean_degree, tax), tolerance) in regular.into_iter().chain(poisson) {
        let model = parsed(name, mean_degree);
        assert_near(replica_symmetric_minimum(&model).unwrap(), tax, tolerance, &model);
    }
    assert_eq!(replica_symmetric_minimum(&parsed("sf", 10.0)), None);
}
