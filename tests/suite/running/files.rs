//! Outputs and caches on shared, slow and odd file systems. Nothing is lost or replaced by mistake.

use crate::support::process::{Running, signal, wait_until};
use crate::support::{Sandbox, job};
use std::os::unix::fs::MetadataExt;

/// What to put before a command to give it one of the faults of `fixtures/disk_faults.c`.
fn with_fault(sandbox: &Sandbox, fault: &str) -> String {
    format!("{} {fault}", sandbox.preloading("disk_faults.c"))
}

fn endless() -> Sandbox {
    Sandbox::with_job(&job("er:n=20000,c=10", 1_000_000, &["lc"]))
}

#[test]
fn computing_goes_on_while_a_sync_hangs() {
    let sandbox = Sandbox::with_job(&job("er:n=2000,c=10", 3000, &["lc"]));
    let waiting = "[[experiment]]\nname = 'wait'\ngraph = 'rr:n=3000,c=5'\nsamples = 8\nalgorithms = ['search:seconds=0.5']";
    sandbox.write("job.toml", sandbox.text("job.toml") + waiting);
    sandbox.write("gate", "");
    let mut running = sandbox
        .start(&format!("{} locus run job.toml --threads 1", with_fault(&sandbox, "SYNC_WAITS_FOR=gate")));
    // The searches last past the first sync, which cannot return yet.
    assert!(running.says("a sync is waiting") && running.says("drew 3008 samples"));
    sandbox.remove("gate");
    running.finish().ok();
}

#[test]
fn a_stop_gives_up_a_sync_that_hangs() {
    let sandbox = endless();
    sandbox.write("gate", "");
    let faults = with_fault(&sandbox, "SYNC_WAITS_FOR=gate LOCUS_PATIENCE=1");
    let mut running = sandbox.start(&format!("{faults} locus run job.toml --threads 1 --ending-file ending"));
    assert!(running.says("ranks: 1") && running.says("a sync is waiting"));
    signal(running.id(), libc::SIGUSR1);
    running.finish().fails(&["the disk does not answer"]);
    assert!(sandbox.text("ending").starts_with("lost"));
}

#[test]
fn a_lock_that_is_local_to_another_host_keeps_a_second_run_out() {
    let sandbox = Sandbox::with_job(&job("er:n=50,c=3", 2, &["lc"]));
    sandbox.run("locus run job.toml && echo another host > job.h5.journal.lease").ok();
    let mut holder =
        sandbox.start("bash -c 'while :; do touch job.h5.journal.lease; echo touched >&2; sleep 0.2; done'");
    assert!(holder.says("touched"));
    assert_eq!(sandbox.locus("status job.h5 --json").json()["state"], "running");
    sandbox.locus("run job.toml").fails(&["another run is writing"]);
}

#[test]
fn the_tasks_of_an_array_convert_a_graph_once_and_replace_nothing() {
    for fault in ["", "NO_FLOCK=1"] {
        let sandbox = Sandbox::with_job(&job("g.txt", 6, &["greedy"]));
        sandbox.run("locus convert er:n=100000,c=10 g.txt").ok();
        let task =
            format!("{} FSYNC_TELLS=1 locus run job.toml --threads 1 --shard", with_fault(&sandbox, fault));
        let tasks: Vec<_> = (0..6).map(|index| sandbox.start(&format!("{task} {index}/6"))).collect();
        let conversions: usize = tasks
            .into_iter()
            .map(|task| task.finish().ok().stderr.matches(".locus-cache/.locus-").count())
            .sum();
        assert_eq!(conversions, 1, "{fault}");

        let name = sandbox.run("ls -A .locus-cache").ok().stdout;
        assert!(name.lines().count() == 1 && name.ends_with(".csr\n"), "{name}");
        let damaged = format!(".locus-cache/{}", name.trim());
        sandbox.write(&damaged, "damaged");
        sandbox.locus("run job.toml -o again.h5").ok();
        assert_eq!(sandbox.text(&damaged), "damaged");
    }
}

#[test]
fn a_link_to_the_output_lets_no_second_run_in() {
    let sandbox = endless();
    sandbox.run("mkdir real && ln -s real/out.h5 link.h5 && ln -s real folder").ok();
    let mut first = sandbox.start("locus run job.toml --threads 1 -o link.h5");
    assert!(first.says("ranks: 1"));
    let others =
        ["real/out.h5", "folder/out.h5"].map(|name| sandbox.start(&format!("locus run job.toml -o {name}")));
    for other in others {
        other.finish().fails(&["another run is writing"]);
    }
    signal(first.id(), libc::SIGUSR1);
    first.finish().exits(75);
    assert!(sandbox.path("link.h5").is_symlink() && sandbox.has("real/out.h5"));
}

#[test]
fn a_journal_that_the_first_release_left_beside_a_link_is_read() {
    let sandbox = Sandbox::new();
    for name in ["v1.toml", "v1.csr", "v1.h5.journal"] {
        sandbox.copy_fixture(&format!("stored/{name}"));
    }
    sandbox
        .run("ln -s elsewhere.h5 v1.h5 && locus run v1.toml")
        .ok()
        .says(&["all 24 samples were already done"]);
}

#[test]
fn without_locks_one_of_the_runs_that_start_together_gets_in() {
    let sandbox = endless();
    let run = format!("{} locus run job.toml --threads 1", with_fault(&sandbox, "NO_FLOCK=1"));
    // The second round finds the lease of the first round's winner, dead for long.
    for _ in 0..2 {
        let mut runs: Vec<_> = (0..6).map(|_| sandbox.start(&run)).collect();
        let got_in: Vec<bool> = runs.iter_mut().map(|running| running.says("ranks: 1")).collect();
        assert_eq!(got_in.iter().filter(|&&is_in| is_in).count(), 1, "{got_in:?}");
        assert_eq!(sandbox.locus("status job.h5 --json").json()["state"], "running");
        for (running, _) in runs.into_iter().zip(got_in).filter(|(_, is_in)| !is_in) {
            running.finish().fails(&["another run is writing"]);
        }
        sandbox.run("touch -d '1 minute ago' job.h5.journal.lease").ok();
    }
}

#[test]
fn without_locks_the_output_is_held_before_anything_is_written() {
    // A stand-in for another run's long conversion keeps the first run waiting.
    let sandbox = Sandbox::with_job(&job("g.txt", 1, &["lc"]));
    sandbox.locus("convert er:n=5000,c=10 g.txt").ok();
    sandbox.locus("run job.toml -o other.h5").ok();
    let lock = "$(basename .locus-cache/*.csr .csr).lock";
    sandbox.run(&format!("ln -s .locus-cache/{lock} held && rm .locus-cache/*.csr")).ok();
    let converter =
        sandbox.start("bash -c 'while :; do echo other > $(readlink held).lease; sleep 0.2; done'");
    wait_until("the converter's lease", || sandbox.run("ls .locus-cache").stdout.contains("lease"));

    let run = format!("{} locus run job.toml", with_fault(&sandbox, "NO_FLOCK=1"));
    let first = sandbox.start(&run);
    wait_until("the claim", || sandbox.has("job.h5.journal.lease"));
    sandbox.run(&run).fails(&["another run is writing"]);
    drop(converter);
    sandbox.run("rm .locus-cache/*.lease").ok();
    first.finish().ok();
}

#[test]
fn a_run_that_was_taken_for_dead_ends_without_writing() {
    ["NO_FLOCK=1", ""].into_iter().for_each(check_a_frozen_run_with);
}

fn check_a_frozen_run_with(fault: &str) {
    let sandbox = endless();
    let run = format!("{} locus run job.toml --threads 1", with_fault(&sandbox, fault));
    let mut frozen = sandbox.start(&run);
    assert!(frozen.says("ranks: 1"));
    signal(frozen.id(), libc::SIGSTOP);
    wait_until("every thread to be frozen", || {
        sandbox.run(&format!("grep -L 'T (stopped)' /proc/{}/task/*/status", frozen.id())).stdout.is_empty()
    });
    sandbox.run("touch -d '1 minute ago' job.h5.journal.lease").ok();
    let mut second = sandbox.start(&run);
    assert!(second.says("ranks: 1"));
    // What the first run still writes goes to a file that has no name.
    sandbox.run(&format!("ls -l /proc/{}/fd", frozen.id())).ok().prints(&["job.h5.journal (deleted)"]);
    signal(frozen.id(), libc::SIGCONT);
    frozen.finish().fails(&["another run took it over"]);
    assert!(!sandbox.has("job.h5") && second.is_alive() && sandbox.has("job.h5.journal.lease"));
}

/// Holds the system's lock on `file`, and leaves an old lease, as a host does that died on a network file system.
fn dead_host_holding(sandbox: &Sandbox, file: &str) -> Running {
    sandbox.run(&format!("echo another host > {file}.lease && touch -d '1 minute ago' {file}.lease")).ok();
    let mut holder =
        sandbox.start(&format!("flock --no-fork {file} bash -c 'echo held >&2; exec sleep infinity'"));
    assert!(holder.says("held"));
    holder
}

#[test]
fn the_lock_of_a_dead_host_blocks_no_resume_and_no_fresh_start() {
    let sandbox = Sandbox::with_job(&job("er:n=50,c=3", 2, &["lc"]));
    sandbox.run("locus run job.toml && rm job.h5").ok();
    let _dead = dead_host_holding(&sandbox, "job.h5.journal");
    assert_eq!(sandbox.locus("status job.h5 --json").json()["state"], "stopped");
    // The second run finds the same lock, and no lease.
    for samples in [3, 4] {
        sandbox.write("job.toml", job("er:n=50,c=3", samples, &["lc"]));
        sandbox.locus("run job.toml").ok().says(&["drew 1 samples"]);
    }
    let _dead = dead_host_holding(&sandbox, "job.h5.journal");
    sandbox.locus("run job.toml --fresh").ok().says(&["drew 4 samples"]);
    assert!(["job.h5", "job.old-1.h5"].iter().all(|name| sandbox.samples(name) == sandbox.reference()));
}

#[test]
fn the_lock_of_a_dead_host_blocks_no_run_after_its_lease_was_removed() {
    let sandbox = Sandbox::with_job(&job("er:n=50,c=3", 2, &["lc"]));
    sandbox.locus("run job.toml").ok();
    let _dead = dead_host_holding(&sandbox, "job.h5.journal");
    sandbox
        .run("rm job.h5.journal.lease && touch -d '1 minute ago' job.h5.journal && locus run job.toml")
        .ok();
}

#[test]
fn a_run_that_freezes_while_it_takes_over_leaves_the_next_its_journal() {
    let sandbox = Sandbox::with_job(&job("er:n=50,c=3", 2, &["lc"]));
    sandbox.run("locus run job.toml").ok();
    let _dead = dead_host_holding(&sandbox, "job.h5.journal");
    // It freezes when its copy is written, just before the rename.
    let mut frozen =
        sandbox.start(&format!("{} locus run job.toml", with_fault(&sandbox, "FSYNC_FREEZES=1")));
    assert!(frozen.says("freezing"));
    sandbox.write("job.toml", job("er:n=50,c=3", 9, &["lc"]));
    wait_until("the next run to get in", || {
        sandbox.run("touch -d '1 minute ago' job.h5.journal.lease; locus run job.toml").status == Some(0)
    });
    let journal = sandbox.read("job.h5.journal");
    signal(frozen.id(), libc::SIGCONT);
    frozen.finish().fails(&["job.h5.journal"]);
    assert!(sandbox.read("job.h5.journal") == journal);
}

#[test]
fn the_lock_of_a_dead_host_blocks_no_cache() {
    let sandbox = Sandbox::with_job(&job("g.txt", 1, &["lc"]));
    sandbox.write("g.txt", "1 2\n");
    let name = sandbox
        .run("locus run job.toml >&2 && basename .locus-cache/*.csr .csr && rm .locus-cache/*")
        .ok()
        .stdout;
    let _dead = dead_host_holding(&sandbox, &format!(".locus-cache/{}.lock", name.trim()));
    sandbox.locus("run job.toml -o again.h5").ok();
}

#[test]
fn a_live_run_whose_clock_is_slow_keeps_its_output() {
    let sandbox = Sandbox::with_job(&job("er:n=50,c=3", 2, &["lc"]));
    let _holder = dead_host_holding(&sandbox, "job.h5.journal");
    let _toucher =
        sandbox.start("bash -c 'while touch -d \"1 minute ago\" job.h5.journal.lease; do sleep 0.2; done'");
    sandbox.locus("run job.toml").fails(&["another run is writing"]);
}

#[test]
fn old_temporary_files_are_swept_with_locks_and_without() {
    for fault in ["", "NO_FLOCK=1"] {
        let sandbox = Sandbox::new();
        sandbox.run("touch .locus-new.partial && touch -d '1 hour ago' .locus-{old,held}.partial").ok();
        sandbox.run("touch -d '2 days ago' .locus-dead.partial").ok();
        let holding = "flock .locus-held.partial flock .locus-dead.partial";
        sandbox
            .run(&format!("{holding} {} locus convert er:n=9,c=2 g.csr", with_fault(&sandbox, fault)))
            .ok();
        let left = ["new", "held", "old", "dead"].map(|name| sandbox.has(&format!(".locus-{name}.partial")));
        assert_eq!(left, [true, fault.is_empty(), false, false], "{fault}");
    }
}

#[test]
fn a_set_sent_to_an_open_stream_adds_to_it() {
    let sandbox = Sandbox::new();
    sandbox.write("star.txt", "hub a\nhub b\n");
    for output in ["/dev/stdout >> log", "/dev/fd/3 3>> log", "/dev/stderr 2>> log", "log >> log"] {
        sandbox.write("log", "earlier\n");
        sandbox.run(&format!("locus solve star.txt -o {output}")).ok();
        assert!(sandbox.text("log").starts_with("earlier\n1\nhub\n"), "{output}: {}", sandbox.text("log"));
    }
    sandbox.run("locus solve star.txt -o /dev/stdout > log").ok();
    assert!(sandbox.text("log").starts_with("1\nhub\ngraph"));
}

#[test]
fn a_set_replaces_only_a_set() {
    let sandbox = endless();
    sandbox.write("g.csv", "from,to\nNew York,Los Angeles\nNew York,San Diego\n");
    sandbox.write("counted.txt", "2\n1 2\n2 3\n");
    sandbox.write("named.txt", "2\nann bob\nbob eve\n");
    sandbox.write("typed.txt", "New York\n");
    sandbox.write("invalid.txt", "1\nSan Diego\n");
    sandbox.locus("solve er:n=9,c=2 -o other.txt").ok();
    sandbox.write("column.txt", "7\n8\n9\n");
    sandbox.run("locus convert g.csv g.csr && locus convert g.csv g.txt && gzip -k g.txt").ok();
    for name in [
        "g.csr",
        "g.txt",
        "g.txt.gz",
        "job.toml",
        "counted.txt",
        "named.txt",
        "column.txt",
        "typed.txt",
        "invalid.txt",
        "other.txt",
    ] {
        let before = sandbox.read(name);
        sandbox
            .locus(&format!("solve g.csv -o {name}"))
            .exits(2)
            .says(&["something else than a valid set", "--force"]);
        assert_eq!(sandbox.read(name), before);
    }
    sandbox.run("touch set && locus solve g.csv -o set && locus solve g.csr -o set").ok();
    sandbox.locus("solve g.csv -o job.toml --force").ok();
    assert_eq!([sandbox.text("set"), sandbox.text("job.toml")], ["1\nNew York\n"; 2]);
}

#[test]
fn convert_replaces_only_a_csr_file() {
    let sandbox = Sandbox::new();
    sandbox.write("g1.txt", "1 2\n");
    sandbox.write("g2.txt", "3 4\n");
    sandbox.write("text.csr", "3 4\n");
    for call in ["g*.txt", "g1.txt text.csr"] {
        sandbox.locus(&format!("convert {call}")).exits(2).says(&["exists", "--force"]);
    }
    assert_eq!([sandbox.text("g2.txt"), sandbox.text("text.csr")], ["3 4\n"; 2]);
    sandbox
        .run("locus convert g1.txt g.csr && locus convert g2.txt g.csr && locus convert g.csr g1.txt --force")
        .ok();
    assert!(sandbox.text("g1.txt").ends_with("3\t4\n"));
}

#[test]
fn a_replaced_file_keeps_its_permissions() {
    let sandbox = Sandbox::with_job(&job("er:n=9,c=2", 1, &["lc"]));
    let write_all = "locus solve er:n=9,c=2 -o set && locus convert er:n=9,c=2 g.csr && locus run job.toml";
    sandbox.run(&format!("{write_all} && chmod 600 set && chmod 444 g.csr && chmod 660 job.h5")).ok();
    sandbox.write("job.toml", job("er:n=9,c=2", 2, &["lc"]));
    sandbox.run(write_all).ok().says(&["drew 1 samples"]);
    let mode = |name| sandbox.path(name).metadata().unwrap().mode() & 0o777;
    assert_eq!(["set", "g.csr", "job.h5"].map(mode), [0o600, 0o444, 0o660]);
}
