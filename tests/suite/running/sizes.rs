//! Memory and stopping at large sizes, and the estimates of `--dry-run`.

use crate::support::{Sandbox, job, printed_bytes, results};

const MIB: f64 = (1 << 20) as f64;

/// The resident peak of a run of `job.toml` on one thread, in bytes.
pub fn peak(sandbox: &Sandbox) -> f64 {
    // A child inherits its parent's peak, so a small process stands between.
    let measure = "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stdout=2); \
                   print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)";
    let measured = sandbox.run(&format!("python3 -c '{measure}' locus run job.toml --threads 1")).ok();
    1024.0 * measured.stdout.trim().parse::<f64>().unwrap()
}

/// The sum of the sizes that `--dry-run` gives.
fn estimate(sandbox: &Sandbox) -> f64 {
    printed_bytes(&sandbox.locus("run job.toml --threads 1 --dry-run").ok().stdout, "memory")
}

#[test]
#[ignore = "takes long: make test-slow"]
fn slow_the_peak_lies_within_one_and_a_half_times_the_estimate() {
    let both = |graph, algorithm, samples| {
        let sandbox = Sandbox::with_job(&job(graph, samples, &[algorithm]));
        (estimate(&sandbox), peak(&sandbox))
    };
    // The bare program is taken off both, or it would hide the rest.
    let bare = both("er:n=10,c=2", "lc", 1);
    assert!(bare.1 <= 1.5 * bare.0, "{bare:?}");
    let cases = [
        ("er:n=400000,c=10", "greedy"),
        ("rr:n=200000,c=10", "br"),
        ("sf:n=400000,c=8,gamma=2.2", "lc"),
        ("sf:n=2000,c=600", "greedy"),
        ("exp:n=400000,c=8", "greedy:polish=true"),
        ("er:n=1000000,c=0.2", "br:start=0.5"),
        ("rr:n=500000,c=2", "lc"),
        ("er:n=100000,c=10", "bpd:fraction=0.2,warmup=0"),
        ("er:n=100000,c=10", "bpd:fraction=0.2,warmup=0,schedule=plain"),
        ("er:n=320000,c=10", "bpd:fraction=0.2,warmup=0"),
        ("ba:n=400000,m=4", "lc:updates=rounds"),
        ("ws:n=300000,c=8,p=0.5", "lc:rule=strict,record=true"),
        ("geometric:n=400000,c=8", "br"),
        ("lattice:side=800", "greedy"),
        ("er:n=60000,c=6", "search:steps=1000"),
    ];
    let in_lanes = [
        ("er:n=200000,c=10", "lc", 32),
        ("rr:n=200000,c=10", "lc", 20),
        ("rr:n=400000,c=3", "greedy", 32),
        ("sf:n=400000,c=5,gamma=2.2", "lc:record=true", 32),
        ("sf:n=400000,c=5,gamma=2.2", "greedy", 32),
        ("er:n=400000,c=10", "greedy", 32),
    ];
    for (graph, algorithm, samples) in cases.map(|case| (case.0, case.1, 1)).into_iter().chain(in_lanes) {
        let (estimate, peak) = both(graph, algorithm, samples);
        let ratio = (peak - bare.1) / (estimate - bare.0);
        assert!((0.4..=1.5).contains(&ratio), "{algorithm} on {graph} took {ratio} times its estimate");
    }
}

/// As an array in memory they would take 150 MiB.
#[test]
#[ignore = "takes long: make test-slow"]
fn slow_histories_stay_on_disk_when_written_and_when_read_again() {
    let sandbox = Sandbox::with_job(&job("er:n=30,c=4", 120_000, &["br:record=true"]));
    assert!(peak(&sandbox) < 60.0 * MIB);
    let lists = results::open(&sandbox.path("job.h5"))
        .dataset("e/er:n=30,c=4/br:record=true/unserved")
        .unwrap()
        .size();
    assert!(8.0 * lists as f64 > 100.0 * MIB);
    assert!((sandbox.path("job.h5").metadata().unwrap().len() as f64) < 40.0 * MIB);
    sandbox.remove("job.h5.journal");
    sandbox.write("job.toml", job("er:n=30,c=4", 120_001, &["br:record=true"]));
    assert!(peak(&sandbox) < 60.0 * MIB);
}

#[test]
#[ignore = "takes long: make test-slow"]
fn slow_fewer_samples_run_at_once_where_all_threads_would_not_fit() {
    let sandbox = Sandbox::with_job(&(job("er:n=500000,c=10", 1, &["greedy"]) + "instances = 8"));
    sandbox.run("ulimit -v 350000; locus run job.toml --threads 8").ok().says(&["fewer run there at once"]);
    assert!(sandbox.samples("job.h5") == sandbox.reference());
    sandbox
        .run("ulimit -v 350000; locus solve er:n=1e6,c=4 --samples 8 --threads 8")
        .ok()
        .prints(&["over 8 samples"]);
    sandbox
        .run("SLURM_MEM_PER_NODE=50 locus run job.toml -o small.h5")
        .fails(&["past the memory limit of every host"]);
}

#[test]
#[ignore = "takes long: make test-slow"]
fn slow_groups_are_smaller_where_sixteen_lanes_would_not_fit() {
    let sandbox = Sandbox::with_job(&job("rr:n=700000,c=3", 32, &["greedy"]));
    let solve = "locus solve rr:n=700000,c=3 --algo greedy --samples 32 --threads 2 --json";
    let servers = |limit: &str| sandbox.run(&format!("{limit} {solve}")).json()["servers"].clone();
    assert_eq!(servers("ulimit -v 260000;"), servers(""));
    sandbox.run("SLURM_MEM_PER_NODE=170 locus run job.toml -o small.h5 --threads 2").ok();
    assert!(sandbox.samples("small.h5") == sandbox.reference());
    assert!(estimate(&sandbox) > 170.0 * MIB);
}

#[test]
#[ignore = "takes long: make test-slow"]
fn slow_a_stop_does_not_wait_for_a_result_file_of_the_largest_size() {
    let degrees: Vec<f64> = (0..20_000).map(|step| 2.0 + f64::from(step) / 1e4).collect();
    let algorithms = "['lc', 'greedy', 'br', 'bpd', 'br:start=1']";
    let sandbox = Sandbox::with_job(&format!(
        "[[experiment]]\nname = 'e'\nalgorithms = {algorithms}\nsamples = 9\ngraph = {{ model = 'sf', n = 2000, c = {degrees:?} }}"
    ));
    let mut running = sandbox.start("locus run job.toml --threads 1");
    assert!(running.says("ranks: 1"));
    // `status` fails while the journal's first frame, which has several megabytes here, is still being written.
    crate::support::process::wait_until("a sample", || {
        sandbox.locus("status job.h5 --done").stdout.trim().parse().is_ok_and(|done: u64| done > 0)
    });
    crate::support::process::signal(running.id(), libc::SIGUSR1);
    running.finish().exits(75).says(&["no time to write job.h5", "locus merge --partial job.h5 -o job.h5"]);
    assert!(sandbox.has("job.h5.journal") && !sandbox.has("job.h5"));
}

#[test]
fn a_merge_with_itself_writes_a_result_from_its_journal() {
    let sandbox = Sandbox::with_mixed_job();
    sandbox.run("locus run job.toml && rm job.h5 && locus merge --partial job.h5 -o job.h5").ok();
    assert!(sandbox.samples("job.h5") == sandbox.reference());
}

#[test]
fn a_search_counts_its_budget_as_an_upper_limit_unless_a_trial_ends_sooner() {
    let time = |graph| {
        let printed = Sandbox::with_job(&job(graph, 1000, &["search:seconds=3600"]))
            .locus("run job.toml --dry-run")
            .ok()
            .stdout;
        let line = printed.lines().find(|line| line.starts_with("time: ")).unwrap();
        let (words, hours) = line.split_once(" core-hours").unwrap().0.rsplit_once(' ').unwrap();
        (words.to_string(), hours.parse::<f64>().unwrap().round())
    };
    assert_eq!(time("rr:n=3000,c=5"), ("time: at most".into(), 1000.0));
    // A machine that stalls cuts a trial short, and then only another try can tell.
    assert!((0..20).any(|_| time("er:n=20,c=2") == ("time: about".into(), 0.0)));
}

/// Where all nodes have one degree, they all enter one level together, which takes the most memory.
#[test]
#[ignore = "takes long: make test-slow"]
fn slow_a_job_that_passes_the_memory_check_does_not_run_out() {
    for graph in ["lattice:side=600", "rr:n=150000,c=20"] {
        let keep = "keep = ['frequency', 'sets', 'load']";
        let sandbox = Sandbox::with_job(&(job(graph, 53, &["lc", "greedy"]) + keep));
        let run = |kib: u32| {
            sandbox.run(&format!("rm -f job.h5*; ulimit -v {kib}; locus run job.toml --threads 1"))
        };
        let mut outcomes = (100_000..300_000).step_by(5000).map(run);
        outcomes.next().unwrap().fails(&["past the memory limit"]);
        outcomes.find(|outcome| !outcome.stderr.contains("past the memory limit")).unwrap().ok();
    }
}

#[test]
fn fewer_threads_are_advised_only_where_there_are_several() {
    let sandbox = Sandbox::new();
    // No check sees this limit, which counts only what is allocated.
    let said = |threads| {
        sandbox
            .run(&format!("ulimit -d 90000; locus solve lattice:side=1200 --samples 2 --threads {threads}"))
    };
    said(2).fails(&["the memory limit is reached", "fewer threads"]);
    assert!(!said(1).fails(&["the memory limit is reached"]).stderr.contains("threads"));
}
