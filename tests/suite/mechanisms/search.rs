//! The search as a whole. Its parts are tested beside their source.

use crate::support::graphs::{linked, mean_tax, model, optimum, random_graph, sample};
use crate::support::{Sandbox, job, process::signal, seeded};
use locus::ensemble::{Instance, Sampler};
use locus::{Stop, graph::Graph, solve::Workspace};

#[test]
fn the_optimum_lies_between_the_bound_and_the_result() {
    for index in 0..3000 {
        let graph = random_graph(14, &mut seeded("search", index));
        let (optimum, hasty, full) =
            (optimum(&graph), sample(&graph, "search:steps=0"), sample(&graph, "search"));
        assert!(
            (hasty.lower_bound.unwrap() as usize..=hasty.servers.len()).contains(&optimum),
            "graph {index}"
        );
        assert_eq!((full.lower_bound, full.servers.len()), (Some(optimum as u32), optimum), "graph {index}");
    }
}

fn grid(side: u32) -> Graph {
    let across = (0..side * side).filter(|node| node % side > 0).map(|node| (node - 1, node));
    linked(side * side, across.chain((side..side * side).map(|node| (node - side, node))))
}

#[test]
fn the_known_optima_of_square_grids_are_proved() {
    for (side, optimum) in [(4, 4), (5, 7), (6, 10), (7, 12), (8, 16), (9, 20), (10, 24), (11, 29), (12, 35)]
    {
        let found = sample(&grid(side), "search");
        assert_eq!((found.servers.len(), found.lower_bound), (optimum, Some(optimum as u32)), "side {side}");
    }
}

#[test]
#[ignore = "takes long: make test-slow"]
fn slow_a_large_grid_crystallises() {
    // Gonçalves, Pinlou, Rao and Thomassé (2011) give the optimum.
    let optimum = 52 * 52 / 5 - 4;
    assert!(sample(&grid(50), "search:steps=4e6").servers.len() <= optimum + 1);
}

#[test]
#[ignore = "takes long: make test-slow"]
fn slow_a_budget_of_steps_gives_one_result_on_any_threads_and_beats_bpd() {
    // One large component, many narrow ones, and a dense one.
    for name in ["rr:n=6000,c=3", "geometric:n=10000,c=8", "er:n=150,c=30"] {
        let graph = model(name);
        let on = |threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| sample(&graph, "search:steps=2e6"))
        };
        let alone = on(1);
        assert_eq!(on(3), alone, "{name}");
        let tax = alone.servers.len() as f64 / graph.nodes() as f64;
        assert!(tax < mean_tax(&graph, "bpd", 4), "{name}");
    }
}

#[test]
fn a_sample_is_the_same_whether_or_not_it_shares_the_reductions() {
    let instance = Instance::of_graph(model("er:n=3000,c=5"));
    let algorithm = "search:steps=3e4".parse().unwrap();
    let sampler = Sampler::new(&instance, &algorithm, 1);
    let mut shared = Vec::new();
    sampler.draw_many(4, Some(2), &Stop::default(), |sample| shared.push(sample)).unwrap();
    assert!(shared.len() == 4 && shared[0].solution != shared[1].solution);
    for sample in shared {
        let alone =
            sampler.draw(sample.number, &mut Workspace::default(), &Stop::default()).unwrap().unwrap();
        assert_eq!(alone.solution, sample.solution);
    }
}

#[test]
fn optimal_is_said_only_when_the_set_meets_the_bound() {
    let sandbox = Sandbox::new();
    let easy = sandbox.locus("solve er:n=2000,c=1.5 --algo search --time-limit 1h --json").json();
    assert!(easy["optimal"] == true && easy["lower_bound"] == easy["servers"][0].as_u64().unwrap());
    let hard = sandbox.locus("solve er:n=2000,c=10 --algo search --time-limit 0.3s --json").json();
    assert_eq!(hard["optimal"], false);
    assert!((1..hard["servers"][0].as_u64().unwrap()).contains(&hard["lower_bound"].as_u64().unwrap()));
}

#[test]
fn sigterm_brings_the_best_set_and_status_0() {
    let sandbox = Sandbox::new();
    sandbox.locus("convert er:n=20000,c=10 g.gr").ok();
    for command in ["locus pace < g.gr", "locus solve - --algo search --time-limit 1h -o - < g.gr"] {
        let running = sandbox.start(command);
        running.wait_to_catch(libc::SIGTERM);
        signal(running.id(), libc::SIGTERM);
        sandbox.write("set", running.finish().ok().stdout);
        sandbox.locus("verify g.gr set").ok().prints(&["valid"]);
    }
}

#[test]
fn a_search_without_time_or_steps_for_more_is_as_good_as_local_consensus() {
    let graph = model("er:n=30000,c=10");
    let of_lc = mean_tax(&graph, "lc", 8);
    assert!(mean_tax(&graph, "search:steps=0", 8) < 1.003 * of_lc);
    assert!(mean_tax(&graph, "greedy:polish=true", 8) > 1.006 * of_lc);
}

#[test]
fn unsettled_messages_make_bpd_advise_a_damping_and_search_take_it() {
    let sandbox = Sandbox::with_job(&job("geometric:n=3000,c=20", 1, &["bpd"]));
    sandbox.locus("solve geometric:n=3000,c=20 --algo bpd").ok().says(&["damping=0.6"]);
    sandbox.locus("run job.toml").ok().prints(&["damping=0.6"]);
    for settled in ["er:n=3000,c=10 --algo bpd", "geometric:n=3000,c=20 --algo bpd:damping=0.6"] {
        assert_eq!(sandbox.locus(&format!("solve {settled}")).ok().stderr, "");
    }
    let graph = model("er:n=5000,c=100");
    let [weak, strong] = ["bpd", "bpd:damping=0.6"].map(|algorithm| mean_tax(&graph, algorithm, 3));
    assert!(mean_tax(&graph, "search:steps=1.5e6", 3) < f64::midpoint(weak, strong));
}
