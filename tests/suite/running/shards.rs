use crate::support::{MIXED_JOB, Sandbox};

fn sharded() -> Sandbox {
    let sandbox = Sandbox::with_mixed_job();
    sandbox.run("for i in 0 1 2; do locus run job.toml --shard $i/3 -o $i.h5 || exit; done").ok();
    sandbox
}

#[test]
fn shards_merge_into_the_result_of_one_run_and_extend_like_it() {
    let sandbox = sharded();
    sandbox.locus("report 1.h5").ok().prints(&["PARTIAL: shard 1/3"]);
    sandbox.locus("merge 2.h5 0.h5 1.h5 -o all.h5").ok();
    assert!(sandbox.samples("all.h5") == sandbox.reference());

    sandbox.write("job.toml", MIXED_JOB.replace("samples = 4", "samples = 6"));
    sandbox
        .run("for i in 0 1 2; do locus run job.toml --shard $i/3 -o $i.h5; done; locus merge ?.h5 -o all.h5")
        .ok();
    assert!(sandbox.samples("all.h5") == sandbox.reference());
}

#[test]
fn more_shards_than_tasks() {
    let sandbox = Sandbox::with_job(&crate::support::job("er:n=50,c=3", 2, &["lc"]));
    sandbox.run("for i in 0 1 2 3; do locus run job.toml --shard $i/4 || exit; done; locus merge job.shard-*.h5 -o job.h5").ok();
    assert_eq!(sandbox.samples("job.h5"), sandbox.reference());
}

#[test]
fn merge_names_missing_overlapping_and_foreign_shards() {
    let sandbox = sharded();
    sandbox.write("other.toml", MIXED_JOB.replace("seed = 11", "seed = 12"));
    sandbox.run("cp 0.h5 copy.h5 && locus run other.toml --shard 1/3 -o other.h5 && locus run job.toml --shard 1/2 -o half.h5").ok();
    sandbox.locus("merge 0.h5 2.h5 -o all.h5").fails(&["shard 1/3 is missing"]);
    sandbox.locus("merge 0.h5 1.h5 2.h5 copy.h5 -o all.h5").fails(&["0.h5 and copy.h5 overlap"]);
    sandbox.locus("merge 0.h5 other.h5 2.h5 -o all.h5").fails(&["other.h5 is foreign", "seed"]);
    sandbox.locus("merge 0.h5 half.h5 2.h5 -o all.h5").fails(&["half.h5 is foreign", "one of 2 shards"]);
    sandbox.locus("merge 0.h5 1.h5 2.h5 -o 0.h5").fails(&["holds a different job"]);
    sandbox.locus("merge 0.h5 2.h5 -o all.h5 --when-complete").ok();
    assert!(!sandbox.has("all.h5"));
}

#[test]
fn a_plain_run_completes_a_partial_merge() {
    let sandbox = sharded();
    sandbox.locus("merge 0.h5 2.h5 -o job.h5 --partial").ok().prints(&["PARTIAL"]);
    sandbox.locus("run job.toml").ok().says(&["resuming"]);
    assert!(sandbox.samples("job.h5") == sandbox.reference());
}

#[test]
fn shards_are_about_even_however_instances_and_samples_combine() {
    for (instances, samples) in [(64, 1), (1, 64), (8, 8), (16, 4)] {
        let sandbox = Sandbox::with_job(
            &(crate::support::job("er:n=9,c=2", samples, &["lc"]) + &format!("instances = {instances}")),
        );
        let counts = sandbox.run("for i in {0..15}; do locus run job.toml --shard $i/16 --dry-run | grep -oP 'samples: \\K[0-9]+'; done");
        let counts: Vec<u32> = counts.ok().stdout.lines().map(|count| count.parse().unwrap()).collect();
        assert!(
            counts.iter().sum::<u32>() == 64 && counts.iter().all(|count| (3..=5).contains(count)),
            "{counts:?}"
        );
    }
}

#[test]
fn a_finished_shard_merges_even_while_it_seems_live() {
    let sandbox = sharded();
    sandbox.run("flock 1.h5.journal locus merge 0.h5 1.h5 2.h5 -o all.h5 --when-complete").ok();
    assert!(sandbox.samples("all.h5") == sandbox.reference());
}

#[test]
#[cfg_attr(not(feature = "mpi"), ignore = "needs MPI")]
fn ranks_with_a_shard_each_must_be_told_that_they_are_alone() {
    let sandbox = Sandbox::with_mixed_job();
    let each = |flag| {
        format!("mpirun -n 2 bash -c 'exec locus run job.toml {flag} --shard $OMPI_COMM_WORLD_RANK/2'")
    };
    sandbox.run(&each("")).fails(&["--shard 1/2", "--alone"]);
    sandbox.run(&each("--alone")).ok();
    sandbox.locus("status job.h5").fails(&["not merged yet"]);
    sandbox.run("locus merge job.shard-*.h5 -o job.h5").ok();
    assert!(sandbox.samples("job.h5") == sandbox.reference());
}
