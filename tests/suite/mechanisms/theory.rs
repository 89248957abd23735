use crate::support::assert_near;
use crate::support::graphs::{mean_tax, model};
use locus::generate::Model;
use locus::theory::{Degrees, best_response, closed_form, replica_symmetric_minimum};

fn parsed(name: &str, mean_degree: f64) -> Model {
    format!("{name}:n=100000,c={mean_degree}").parse().unwrap()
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
            let (simulated, counts) = (mean_tax(&graph, "br", 4), graph.degree_counts());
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

#[test]
fn replica_symmetric_minima() {
    let regular = [(3.0, 0.2637), (4.0, 0.2224), (6.0, 0.1731), (10.0, 0.1240), (20.0, 0.0769)]
        .map(|case| ("rr", case, 1e-4));
    let poisson = [(6.0, 0.177), (8.0, 0.142), (10.0, 0.120)].map(|case| ("er", case, 0.0015));
    for (name, (mean_degree, tax), tolerance) in regular.into_iter().chain(poisson) {
        let model = parsed(name, mean_degree);
        assert_near(replica_symmetric_minimum(&model).unwrap(), tax, tolerance, &model);
    }
    assert_eq!(replica_symmetric_minimum(&parsed("sf", 10.0)), None);
}
