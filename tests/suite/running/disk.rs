//! What `keep` takes on the disk, and at the end of a run.

use crate::support::{Sandbox, job, printed_bytes};

const KEEP: &str = "keep = ['sets', 'frequency']\n";

fn promised(sandbox: &Sandbox) -> f64 {
    printed_bytes(&sandbox.locus("run job.toml --dry-run").ok().stdout, "disk")
}

fn size(sandbox: &Sandbox, name: &str) -> f64 {
    sandbox.path(name).metadata().unwrap().len() as f64
}

/// One large graph among many tiny ones.
fn with_uneven_folder(samples: u32) -> Sandbox {
    let files = "[[experiment]]\nname = 'e'\ngraph = { files = 'g' }\nalgorithms = ['br']\n";
    let sandbox = Sandbox::with_job(&format!("{files}samples = {samples}\n{KEEP}"));
    for index in 0..100 {
        sandbox.write(&format!("g/tiny-{index}.txt"), format!("ann{index} bob\nbob eve\n"));
    }
    sandbox.locus("convert er:n=30000,c=4 g/large.txt").ok();
    sandbox
}

#[test]
fn the_files_take_no_more_than_was_promised() {
    let with_instances = |graph, samples, instances| {
        Sandbox::with_job(&format!(
            "{}instances = {instances}\n{KEEP}",
            job(graph, samples, &["br", "br:record=true"])
        ))
    };
    for sandbox in [
        with_instances("er:n=10000,c=4", 1, 100),
        with_instances("er:n=40,c=4", 30, 200),
        with_uneven_folder(20),
    ] {
        let promised = promised(&sandbox);
        sandbox.locus("run job.toml").ok();
        let taken = size(&sandbox, "job.h5") + size(&sandbox, "job.h5.journal");
        assert!(taken <= promised, "{taken} of {promised} bytes for {}", sandbox.text("job.toml"));
    }
}

#[test]
fn smaller_instances_and_other_shards_take_no_padding() {
    let folder = with_uneven_folder(20);
    folder.locus("run job.toml").ok();
    assert!(size(&folder, "job.h5") < 5e6, "{}", size(&folder, "job.h5"));

    let sandbox = Sandbox::with_job(&(job("er:n=20000,c=4", 400, &["br"]) + KEEP));
    sandbox.run("locus run job.toml && locus run job.toml --shard 1/8 -o part.h5").ok();
    assert!(size(&sandbox, "part.h5") < size(&sandbox, "job.h5") / 2.0);
}

#[test]
fn wide_sets_come_back_from_the_journal_from_the_result_and_from_both() {
    let with = |samples| job("er:n=9000,c=4", samples, &["br"]) + "instances = 3\n" + KEEP;
    let sandbox = Sandbox::with_job(&with(5));
    for (samples, before) in
        [(5, "true"), (9, "true"), (12, "rm job.h5"), (16, "rm job.h5.journal"), (20, "true")]
    {
        sandbox.write("job.toml", with(samples));
        sandbox.run(&format!("{before} && locus run job.toml")).ok();
        assert!(sandbox.samples("job.h5") == sandbox.reference(), "{samples} samples");
    }
}

/// Under this limit, the graphs could not be generated again.
#[test]
fn a_result_is_written_from_its_journal_without_generating_a_graph() {
    let sandbox = Sandbox::with_job(&(job("er:n=100000,c=70", 1, &["br"]) + KEEP));
    sandbox.run("locus run job.toml && mv job.h5 first.h5").ok();
    sandbox.run("SLURM_MEM_PER_NODE=20 locus convert er:n=100000,c=70 g.csr").fails(&["memory limit"]);
    sandbox.run("SLURM_MEM_PER_NODE=20 locus run job.toml").ok().says(&["already done"]);
    assert!(sandbox.samples("job.h5") == sandbox.samples("first.h5"));
}

#[test]
fn a_run_removes_what_a_killed_writer_of_its_result_left() {
    let sandbox = Sandbox::with_job(&job("er:n=50,c=3", 2, &["lc"]));
    let preload = sandbox.preloading("killed_at_rename.c");
    let left = || sandbox.run("ls -A | grep -c partial").stdout;
    sandbox.run(&format!("{preload} locus run job.toml; {preload} locus run job.toml -o other.h5"));
    assert_eq!(left(), "2\n");
    sandbox.locus("run job.toml").ok();
    assert_eq!(left(), "1\n");
}

/// Each shard's result has all the degrees and frequencies.
#[test]
#[ignore = "needs root"]
fn root_submit_counts_every_shard_of_an_array_and_no_drawn_sample() {
    let sandbox = Sandbox::with_job(&(job("er:n=20000,c=4", 8000, &["br"]) + "keep = ['frequency']"));
    let on_disk = |line: &str| {
        sandbox
            .run(&format!("mkdir -p disk; unshare -m bash -c 'mount -t tmpfs -o size=32m none disk; {line}'"))
    };
    let submit = "locus submit job.toml -o disk/job.h5 --dry-run --array";
    on_disk(&format!("{submit} 100")).fails(&["more on the disk"]);
    on_disk(&format!(
        "{submit} 2 && locus run job.toml --shard 0/2 -o disk/job.shard-0-of-2.h5 && {submit} 2"
    ))
    .ok();
}

#[test]
#[ignore = "needs root"]
fn root_a_job_that_is_accepted_finishes_on_that_disk_after_any_stops() {
    let sandbox = Sandbox::with_job(&(job("er:n=100000,c=4", 800, &["br"]) + "keep = ['sets']"));
    let least = promised(&sandbox) as u64 + (64 << 10);
    // Each turn is stopped once it has drawn something. On the smaller disk, partial results soon have no space.
    sandbox.write(
        "turns.sh",
        "mkdir -p disk && mount -t tmpfs -o size=$1 none disk || exit
         count() { locus status disk/job.h5 --done 2>/dev/null || echo 0; }
         for ((turn = 0, status = 75; status == 75; turn++)); do
             before=$(count)
             locus run job.toml -o disk/job.h5 --threads 1 & run=$!
             while (($(count) == before)) && kill -0 $run 2>/dev/null; do :; done
             kill -USR1 $run 2>/dev/null; wait $run; status=$?
         done
         cp disk/job.h5 . && ((status == 0 && turn > 1))",
    );
    for (bytes, sign) in [(31 << 20, "resuming with"), (least, "no space to spare")] {
        sandbox.run(&format!("unshare -m bash turns.sh {bytes}")).ok().says(&[sign]);
        assert!(sandbox.samples("job.h5") == sandbox.reference());
    }
    sandbox.run(&format!("unshare -m bash turns.sh {}", least - (1 << 20))).says(&["more on the disk"]);
}
