//! Under default settings, nothing leaks and no series mixes two things.

use crate::support::process::{signal, wait_until};
use crate::support::{Sandbox, fixture, job, results};
use std::fs::File;
use std::time::{Duration, SystemTime};

const ALL_SERVE: &str = "#!/bin/sh\nread -r _ _ nodes _; echo $nodes; seq $nodes\n";

fn open_to_others(sandbox: &Sandbox) -> String {
    sandbox.run("find . -type f -perm /077 ! -name '*.toml' | sort").ok().stdout
}

#[test]
fn what_comes_from_a_private_graph_is_private() {
    let sandbox = Sandbox::with_job(&job("g.txt", 2, &["lc"]));
    sandbox.write("g.txt", "ann bob\nbob cy\ncy cy\n");
    let commands = "umask 022; chmod 600 g.txt; locus run job.toml; locus run job.toml --shard 0/2; locus run job.toml --shard 1/2
        locus merge job.shard-?-of-2.h5 -o merged.h5; locus convert g.txt g.csr; locus solve - -o set.txt --frequency f.csv < g.txt";
    sandbox.run(&format!("set -e; {commands}")).ok();
    assert_eq!(open_to_others(&sandbox), "");
}

#[test]
fn a_journal_is_as_private_as_its_result_and_a_public_job_stays_public() {
    let sandbox = Sandbox::with_job(&job("er:n=50,c=3", 2, &["lc"]));
    sandbox.run("umask 022; locus run job.toml").ok();
    assert_eq!(open_to_others(&sandbox), "./job.h5\n./job.h5.journal\n");
    sandbox.write("job.toml", job("er:n=50,c=3", 3, &["lc"]));
    sandbox.run("umask 022; rm job.h5.journal; chmod 600 job.h5; locus run job.toml").ok();
    assert_eq!(open_to_others(&sandbox), "");
}

fn lower_first_value(sandbox: &Sandbox, result: &str, path: &str) {
    results::edit(&sandbox.path(result), |file| {
        let dataset = file.dataset(path).unwrap();
        let mut values: Vec<f64> = dataset.read_raw().unwrap();
        values[0] = if values[0] == 3.0 { 2.0 } else { 3.0 };
        dataset.write_raw(&values).unwrap();
    });
}

#[test]
fn a_changed_value_is_never_taken_for_a_sample() {
    for name in ["servers", "seconds", "cpu_seconds", "lower_bound", "best", "instance_edges", "frequency"] {
        let text = |samples| job("er:n=100,c=4", samples, &["search:steps=100"]) + "keep = ['frequency']\n";
        let sandbox = Sandbox::with_job(&text(70));
        sandbox.locus("run job.toml").ok();
        lower_first_value(&sandbox, "job.h5", &format!("e/er:n=100,c=4/search:steps=100/{name}"));
        sandbox.write("job.toml", text(71));
        sandbox.locus("run job.toml").fails(&[&format!("{name} was changed")]);
        sandbox.run("cp job.h5 alone.h5; locus run job.toml -o alone.h5").fails(&["was changed"]);
        sandbox.run("mv job.h5 changed.h5; locus run job.toml").ok().says(&["resuming with 70 of 71"]);
    }
}

#[test]
fn an_older_result_must_agree_with_its_journal() {
    let sandbox = Sandbox::new();
    let name = "v2-program.h5";
    sandbox.copy_fixture("stored/v2-program.h5");
    sandbox.copy_fixture("stored/v2-program.h5.journal");
    sandbox.locus(&format!("report {name}")).ok();
    let path = sandbox.samples(name).into_keys().find(|path| path.ends_with("/servers")).unwrap();
    lower_first_value(&sandbox, name, &path);
    sandbox.locus(&format!("report {name}")).fails(&["contradicts its journal"]);
    sandbox.run(&format!("rm *.journal; locus report {name}")).ok();
}

#[test]
fn no_sample_counts_after_its_mapped_file_was_overwritten() {
    for other in ["er:n=2000,c=30", "er:n=2000,c=10 --seed 2", "er:n=20,c=3"] {
        let sandbox = Sandbox::with_job(&job("live.csr", 10_000_000, &["br"]));
        sandbox
            .run(&format!(
                "locus convert er:n=2000,c=10 live.csr; cp live.csr kept.csr; locus convert {other} other.csr"
            ))
            .ok();
        let running = sandbox.start("locus run job.toml --threads 1");
        let done = || sandbox.locus("status job.h5 --done").stdout.trim().parse::<u32>().unwrap_or(0);
        wait_until("samples", || done() > 0);
        sandbox.run("cp other.csr live.csr").ok();
        running.finish().exits(1);

        sandbox.write("job.toml", job("live.csr", done() + 5000, &["br"]));
        sandbox.run("cp kept.csr live.csr; locus run job.toml").ok();
        assert!(sandbox.samples("job.h5") == sandbox.reference(), "{other}");
    }
}

#[test]
fn a_program_on_the_path_is_hashed_and_an_edit_ends_the_run() {
    let text = |samples| job("er:n=30,c=3", samples, &["mine"]) + "[programs]\nmine = ['solver']\n";
    let run = "chmod +x bin/solver; PATH=$PWD/bin:$PATH locus run job.toml --allow-programs --threads 1";
    let sandbox = Sandbox::with_job(&text(2));
    sandbox.write("bin/solver", ALL_SERVE);
    sandbox.run(run).ok();
    sandbox.write("job.toml", text(3));
    sandbox.write("bin/solver", format!("{ALL_SERVE}[ -e once ] && echo >> bin/solver; touch once"));
    sandbox.run(run).fails(&["PATH leads to another solver"]);
    sandbox.run(&format!("{run} --fresh")).fails(&["solver has changed during the run"]);
    assert_eq!(sandbox.locus("status job.h5 --done").stdout, "1\n");
}

#[test]
fn bpd_chooses_its_damping_unless_one_is_given() {
    let solve = |graph: &str, algorithm: &str| {
        Sandbox::new().locus(&format!("solve {graph} --algo {algorithm} --samples 16 --json")).json()
    };
    let tax = |algorithm| solve("er:n=2000,c=100", algorithm)["tax"].as_f64().unwrap();
    assert!(tax("bpd") < tax("greedy") && tax("greedy") < tax("bpd:damping=0.25"));
    assert_eq!(solve("er:n=500,c=5", "bpd")["servers"], solve("er:n=500,c=5", "bpd:damping=0.25")["servers"]);
}

#[test]
fn an_older_series_of_bpd_that_did_not_settle_takes_no_new_samples() {
    let sandbox = Sandbox::new();
    for ending in ["toml", "h5.journal"] {
        sandbox.write(
            &format!("job.{ending}"),
            std::fs::read(fixture(&format!("stored/v2-unsettled.{ending}"))).unwrap(),
        );
    }
    sandbox.locus("run job.toml").ok().prints(&["did not settle"]);
    sandbox.write("job.toml", sandbox.text("job.toml").replace("samples = 2", "samples = 3"));
    sandbox.locus("run job.toml").fails(&["did not settle", "--discard bpd"]);
}

#[test]
fn a_dead_hosts_lease_from_the_future_expires() {
    let sandbox = Sandbox::with_job(&job("er:n=50,c=3", 2, &["lc"]));
    let lease = File::create(sandbox.path("job.h5.journal.lease")).unwrap();
    lease.set_modified(SystemTime::now() + Duration::from_secs(3600)).unwrap();
    sandbox.locus("run job.toml").ok();
}

#[test]
fn a_refused_job_leaves_a_suspended_run_alone() {
    let sandbox = Sandbox::with_job(&job("er:n=2000,c=10", 10_000_000, &["br"]));
    sandbox.write("other.toml", sandbox.text("job.toml").replace("seed = 7", "seed = 8"));
    let running = sandbox.start("locus run job.toml --threads 1");
    wait_until("samples", || {
        sandbox.locus("status job.h5 --done").stdout.trim().parse().is_ok_and(|done: u32| done > 0)
    });
    signal(running.id(), libc::SIGSTOP);
    sandbox
        .run("touch -d '1 hour ago' job.h5.journal.lease; locus run other.toml -o job.h5")
        .fails(&["a different job"]);
    signal(running.id(), libc::SIGCONT);
    signal(running.id(), libc::SIGTERM);
    running.finish().exits(75);
}

#[test]
fn a_read_only_journal_is_no_fault_of_a_finished_job() {
    let sandbox = Sandbox::with_job(&job("er:n=50,c=3", 2, &["lc"]));
    // Root may write to any file, unless it gives that right up.
    let run =
        "chmod a-w *.journal; ((EUID)) || as='setpriv --bounding-set -dac_override'; $as locus run job.toml";
    sandbox.locus("run job.toml").ok();
    sandbox.run(run).ok().says(&["already done"]);
    sandbox.write("job.toml", job("er:n=50,c=3", 3, &["lc"]));
    sandbox.run(run).fails(&["job.h5.journal is read-only"]);
}

#[test]
fn replacing_an_algorithm_without_samples_keeps_no_copy() {
    let sandbox = Sandbox::with_job(&job("er:n=5000,c=20", 1, &["search:seconds=1000"]));
    let mut running = sandbox.start("locus run job.toml");
    assert!(running.says("1 samples"));
    signal(running.id(), libc::SIGTERM);
    running.finish().exits(75);
    assert!(sandbox.has("job.h5"));
    sandbox.write("job.toml", job("er:n=5000,c=20", 1, &["lc"]));
    sandbox.locus("run job.toml").ok();
    assert!(!sandbox.has("job.old-1.h5"));
}

#[test]
fn a_folder_in_which_slurm_can_write_no_log_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("a\\b/job.toml", job("er:n=50,c=3", 2, &["lc"]));
    sandbox.run("cd a*b; locus submit job.toml --dry-run").exits(2).says(&["backslash"]);
}

#[test]
fn memory_for_each_cpu_goes_by_the_threads_that_the_job_may_use() {
    let step = "SLURM_MEM_PER_CPU=50 SLURM_CPUS_ON_NODE=4 SLURM_NODEID=2 SLURM_JOB_CPUS_PER_NODE='8(x2),2'";
    Sandbox::new().run(&format!("{step} locus solve er:n=1e7,c=10")).fails(&["limit here of 100.00 MiB"]);
}
