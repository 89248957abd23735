//! `locus beliefs` against enumeration, and against the replica-symmetric theory.

use crate::support::sampling::all_solutions;
use crate::support::{Sandbox, assert_near, linked, seeded};
use rand::RngExt;

#[test]
fn energy_and_entropy_are_exact_on_forests() {
    let sandbox = Sandbox::new();
    for index in 0..40 {
        let mut stream = seeded("forests", index);
        let nodes: u32 = stream.random_range(1..=14);
        // A node that draws itself starts a new tree.
        let links = Vec::from_iter((0..nodes).map(|node| (node, stream.random_range(0..=node))));
        sandbox.write("forest.txt", String::from_iter(links.iter().map(|(a, b)| format!("{a} {b}\n"))));
        let sizes = Vec::from_iter(
            all_solutions(&linked(nodes, links), &[false; 14]).map(|set| f64::from(set.count_ones())),
        );
        let found = sandbox
            .locus("beliefs forest.txt --format edges --header no --x 0,0.5,3,12,30,31,32 --json")
            .ok()
            .json();
        for point in found["points"].as_array().unwrap() {
            let [x, energy, entropy] = ["x", "energy", "entropy"].map(|key| point[key].as_f64().unwrap());
            let total: f64 = sizes.iter().map(|size| (-x * size).exp()).sum();
            let mean = sizes.iter().map(|size| size * (-x * size).exp()).sum::<f64>() / total;
            assert_eq!(point["converged"], true);
            assert_near(energy, mean / f64::from(nodes), 1e-6, format_args!("forest {index}, {point}"));
            assert_near(
                entropy,
                (total.ln() + x * mean) / f64::from(nodes),
                1e-5,
                format_args!("forest {index}, {point}"),
            );
        }
        let optimum = sizes.into_iter().fold(f64::INFINITY, f64::min);
        assert_near(found["minimum"].as_f64().unwrap(), optimum / f64::from(nodes), 1e-5, index);
    }
}

#[test]
fn on_regular_graphs_the_minimum_is_the_replica_symmetric_one_on_any_threads() {
    let sandbox = Sandbox::new();
    for degree in [3, 6] {
        let graph = format!("rr:n=4000,c={degree}");
        let theory = sandbox.locus(&format!("theory {graph} --json")).ok().json();
        let beliefs = |threads| {
            sandbox.locus(&format!("beliefs {graph} --sweeps 300 --threads {threads} --json")).ok().json()
        };
        let found = beliefs(1);
        assert_eq!(found, beliefs(3));
        assert_near(
            found["minimum"].as_f64().unwrap(),
            theory["replica_symmetric_minimum"].as_f64().unwrap(),
            5e-4,
            graph,
        );
    }
}

#[test]
fn it_says_what_is_extrapolated_unconverged_or_impossible() {
    let sandbox = Sandbox::new();
    let beliefs = |flags: &str| sandbox.locus(&format!("beliefs er:n=500,c=6 {flags}"));
    beliefs("--x 0:0.3:0.1").ok().prints(&["an extrapolation beyond x = 0.3,"]).says(&["go on to higher x"]);
    beliefs("--x 2").ok().prints(&["takes three values"]);
    sandbox.locus("beliefs rr:n=500,c=3 --x 10,11,12").ok().prints(&["Begin at a lower x"]);
    beliefs("--x 0,1,5").ok().says(&["rough, as x steps from 1 to 5"]);
    beliefs("--sweeps 2")
        .ok()
        .says(&["did not converge at 25 values"])
        .prints(&["The lowest tax is unknown"]);
    let cases = [
        ("--x 3:1:1", "must rise"),
        ("--x 0:1:0", "must rise"),
        ("--x 1:2", "FIRST:LAST:STEP"),
        ("--x -1,2", "from 0 to 40"),
        ("--x nan", "from 0 to 40"),
        ("--damping 1", "from 0 to 0.99"),
        ("--refusers 0.5", "defined only where"),
    ];
    for (flags, cause) in cases {
        beliefs(flags).exits(2).says(&[cause]);
    }
}
