//! A job grows, shrinks and starts afresh, and nothing drawn is lost.

use crate::support::{Sandbox, job, process::signal};

#[test]
fn new_values_algorithms_and_files_extend_a_result() {
    let mut text = "[[experiment]]\nname = 'e'\nsamples = 2\nalgorithms = [{ name = 'bpd', x = [8] }]\n\
        graph = [{ model = 'er', n = 50, c = [4] }, { files = 'g/*.txt' }]"
        .to_string();
    let sandbox = Sandbox::with_job(&text);
    sandbox.write("g/b.txt", "1 2\n2 3\n");
    sandbox.locus("run job.toml").ok();
    for (before, after, drawn) in [("[4]", "[2, 4]", 2), ("x = [8] }", "x = [6, 8] }, 'lc'", 12)] {
        text = text.replace(before, after);
        sandbox.write("job.toml", &text);
        sandbox.locus("run job.toml").ok().says(&[&format!("drew {drawn} samples")]);
        assert!(sandbox.samples("job.h5") == sandbox.reference(), "{after}");
    }
    sandbox.write("g/c.txt", "1 2\n2 3\n3 4\n4 5\n");
    sandbox.locus("run job.toml").ok().says(&["drew 6 samples"]);
    assert!(sandbox.samples("job.h5") == sandbox.reference());
    sandbox.write("g/a.txt", "1 2\n");
    sandbox.locus("run job.toml").ok().says(&["drew 6 samples"]);
    sandbox.write("g/b.txt", "1 2\n1 3\n1 4\n");
    sandbox.locus("run job.toml").fails(&["instance 0 was b.txt and is now another graph"]);
}

#[test]
fn samples_can_be_lowered_as_far_as_nothing_is_lost() {
    let with = |samples, slow: &[&str]| job("er:n=5000,c=10", samples, &[&["lc"], slow].concat());
    let sandbox = Sandbox::with_job(&with(6, &[]));
    sandbox.locus("run job.toml").ok();
    // The longest samples go first, so this draws hardly any.
    sandbox.write("job.toml", with(2000, &["bpd:sweeps=100000"]));
    let mut running = sandbox.start("locus run job.toml --threads 1");
    assert!(running.says("ranks: 1"));
    signal(running.id(), libc::SIGUSR1);
    running.finish().exits(75);
    let drawn: u32 = sandbox.locus("status job.h5 --done").stdout.trim().parse().unwrap();

    sandbox.write("job.toml", with(drawn - 1, &[]));
    sandbox.locus("run job.toml").fails(&["would be lost", &format!("samples = {drawn}"), "--fresh"]);
    sandbox.write("job.toml", with(drawn + 1, &[]));
    sandbox.run("cp job.h5 m.h5 && cp job.h5.journal m.h5.journal && locus run job.toml -o other.h5").ok();
    sandbox.run("locus merge other.h5 -o m.h5 && locus status m.h5").ok().prints(&["finished"]);
    for samples in [drawn, drawn + 1] {
        sandbox.write("job.toml", with(samples, &[]));
        sandbox.locus("run job.toml").ok();
        let status = sandbox.locus("status job.h5 --json").json();
        assert!(status["state"] == "finished" && status["planned"] == samples, "{status}");
        assert!(sandbox.samples("job.h5") == sandbox.reference());
    }
}

#[test]
fn a_fresh_start_sets_the_old_files_aside() {
    let with = |seed| job("er:n=50,c=3", 4, &["lc"]).replace("seed = 7", seed);
    let sandbox = Sandbox::with_job(&with("seed = 1"));
    sandbox.run("locus run job.toml --fresh && locus run job.toml --shard 0/2").ok();
    let first = sandbox.samples("job.h5");
    sandbox.write("job.toml", with("seed = 2").replace("er:n=50,c=3", "absent.txt"));
    sandbox.locus("run job.toml --fresh").fails(&["absent.txt"]);
    sandbox.write("job.toml", with("seed = 2"));
    sandbox.locus("run job.toml --fresh --dry-run").ok().prints(&["4 left"]);
    assert!(!sandbox.has("job.old-1.h5"));

    for number in [1, 2] {
        sandbox
            .locus("run job.toml --fresh")
            .ok()
            .says(&[&format!("aside as job.old-{number}.h5"), "drew 4"]);
    }
    assert!(sandbox.samples("job.old-1.h5") == first && sandbox.samples("job.h5") == sandbox.reference());
    assert!(
        sandbox.has("job.old-1.h5.journal")
            && sandbox.has("job.old-1.shard-0-of-2.h5")
            && !sandbox.has("job.shard-0-of-2.h5")
    );

    sandbox
        .run("for flag in '' --fresh; do locus run job.toml --shard 1/2 $flag; done")
        .ok()
        .says(&["job.old-1.shard-1-of-2.h5"]);
    sandbox.run("mkdir far && ln -s far/out.h5 link.h5 && for flag in '' --fresh; do locus run job.toml -o link.h5 $flag; done").ok();
    assert!(sandbox.has("far/out.old-1.h5.journal") && sandbox.path("link.h5").is_symlink());

    sandbox.write("thesis.h5", "years of work");
    sandbox.locus("run job.toml --fresh -o thesis.h5").fails(&["left alone"]);
    sandbox.write("job.toml", job("er:n=20000,c=10", 1_000_000, &["lc"]));
    let mut live = sandbox.start("locus run job.toml --fresh --threads 1");
    assert!(live.says("ranks: 1"));
    sandbox.locus("run job.toml --fresh").fails(&["another run is writing"]);
}

#[test]
fn solve_shows_the_best_set_and_bound_of_a_long_search() {
    let sandbox = Sandbox::new();
    let mut searching =
        sandbox.start("locus solve rr:n=3000,c=5 --algo search --time-limit 1h --threads 1 --json");
    assert!(searching.says("0/1 samples, best set "));
    signal(searching.id(), libc::SIGTERM);
    let solved = searching.finish().ok();
    let shown: Vec<u64> =
        solved.stderr.split([' ', ',', '\n']).filter_map(|word| word.parse().ok()).collect();
    let json = solved.json();
    let [best, bound] = ["best", "lower_bound"].map(|key| json[key].as_u64().unwrap());
    assert!((best..3000 / 4).contains(&shown[0]) && (3000 / 6..=bound).contains(&shown[1]), "{shown:?}");
}
