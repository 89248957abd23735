//! The mechanisms through the command and the sampler. Their kernels are tested in the crate that holds them.

use crate::support::sampling::mean_tax;
use crate::support::{Sandbox, assert_near, job, model, process::signal};
use locus::ensemble::{Instance, Sampler};
use locus::{Stop, solve::Workspace};
use locus_core::graph::csr_file;
use std::collections::HashMap;

#[test]
fn bpd_gives_the_same_set_on_any_threads_and_without_vectors() {
    let sandbox = Sandbox::new();
    let set = |vectors, threads| {
        let solve = "locus solve er:n=30000,c=8 --algo bpd:fraction=0.01 -o -";
        sandbox.run(&format!("LOCUS_VECTORS={vectors} {solve} --threads {threads}")).ok().stdout
    };
    let plain = set("off", 1);
    assert!(plain.lines().count() > 4000 && set("on", 1) == plain && set("on", 3) == plain);
}

#[test]
fn a_law_with_one_size_or_with_a_gap_is_reported_as_such() {
    let sandbox = Sandbox::new();
    sandbox.write("first.txt", "1\n");
    let found =
        sandbox.locus("solve rr:n=4,c=3 --existing first.txt --algo greedy:tails=1 --json").ok().json();
    assert_eq!(found["observables"]["smallest_size"][0], 1);

    // So few moves leave gaps, which must pass through the result file and a merge.
    sandbox.write("job.toml", crate::support::job("er:n=20000,c=4", 2, &["greedy:tails=2"]));
    sandbox.run("locus run job.toml && rm -f job.h5.journal && locus merge job.h5 -o merged.h5").ok();
    let law = |name: &str| -> Vec<f64> {
        let file = crate::support::results::open(&sandbox.path(name));
        file.dataset("e/er:n=20000,c=4/greedy:tails=2/log10_probability").unwrap().read_raw().unwrap()
    };
    assert!(law("job.h5").windows(2).filter(|pair| pair[0].is_nan() && !pair[1].is_nan()).count() > 3);
    assert_eq!(format!("{:?}", law("merged.h5")), format!("{:?}", law("job.h5")));
}

#[test]
fn a_short_ladder_says_that_it_did_not_mix_and_other_variants_are_refused() {
    let sandbox = Sandbox::new();
    sandbox.locus("solve er:n=300,c=10 --algo lc:tails=200").ok().says(&["did not mix in 1 of 1 ladders"]);
    sandbox.write("job.toml", crate::support::job("er:n=300,c=10", 2, &["lc:tails=200"]));
    let report = sandbox.locus("run job.toml").ok().prints(&["did not mix in 1 of 2 ladders"]);
    assert!(!report.stdout.contains("last of"), "{}", report.stdout);
    for algorithm in
        ["lc:tails=9,rule=strict", "lc:tails=9,updates=rounds", "greedy:tails=9,record=true", "lc:depth=3"]
    {
        sandbox.locus(&format!("solve er:n=30,c=3 --algo {algorithm}")).exits(2).says(&["makes no use of"]);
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
fn unsettled_messages_make_bpd_advise_against_a_given_damping_and_search_change_it() {
    let sandbox = Sandbox::with_job(&job("geometric:n=3000,c=20", 1, &["bpd:damping=0.25"]));
    sandbox.locus("solve geometric:n=3000,c=20 --algo bpd:damping=0.25").ok().says(&["damping=0.6"]);
    sandbox.locus("run job.toml").ok().prints(&["damping=0.6"]);
    for settled in ["er:n=3000,c=10 --algo bpd", "geometric:n=3000,c=20 --algo bpd:damping=0.6"] {
        assert_eq!(sandbox.locus(&format!("solve {settled}")).ok().stderr, "");
    }
    let graph = model("er:n=5000,c=100");
    let [weak, strong] =
        ["bpd:damping=0.25", "bpd:damping=0.6"].map(|algorithm| mean_tax(&graph, algorithm, 3));
    assert!(mean_tax(&graph, "search:steps=1.5e6", 3) < f64::midpoint(weak, strong));
}

#[test]
fn a_search_is_the_same_alone_and_among_others() {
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
fn shuffles_are_uniform_and_name_one_graph_for_ever() {
    let ring = Instance::of_graph(model("lattice:side=6,d=1,periodic=true"));
    let mut counts: HashMap<Vec<_>, f64> = HashMap::new();
    for number in 0..14_000 {
        *counts.entry(ring.rewired(1, number).unwrap().graph().adjacency().links().collect()).or_default() +=
            1.0;
    }
    assert_eq!(counts.len(), 70);
    for count in counts.into_values() {
        assert_near(count, 200.0, 60.0, "a graph of degree 2");
    }
    let shuffle = Instance::of_graph(model("er:n=500,c=4")).rewired(7, 3).unwrap();
    assert_eq!(csr_file::content_hash(shuffle.graph()), "c4b299860ae1b755792b1319b151f584");
}

#[test]
fn bpd_hurries_at_a_time_limit_and_keeps_its_bits_with_time_to_spare() {
    let sandbox = Sandbox::new();
    let hurried = sandbox.locus("solve er:n=3000,c=10 --algo bpd:sweeps=100000 --time-limit 1s -o set.txt");
    hurried.ok().says(&["bpd hurried"]);
    sandbox.locus("verify er:n=3000,c=10 set.txt").ok();
    let set =
        |flags: &str| sandbox.locus(&format!("solve er:n=3000,c=10 --algo bpd -o - {flags}")).ok().stdout;
    assert_eq!(set("--time-limit 100h"), set(""));
}

#[test]
fn beliefs_give_up_where_they_stall() {
    let points = &Sandbox::new().locus("beliefs er:n=2000,c=10 --x 4,14 --json").json()["points"];
    assert!(points[0]["converged"] == true && points[1]["converged"] == false, "{points}");
    assert!(points[1]["sweeps"].as_u64().unwrap() < 500);
}
