//! The same samples under any layout of threads and ranks.

use crate::support::{MIXED_JOB, Sandbox, job};

#[test]
fn any_number_of_threads() {
    let sandbox = Sandbox::with_mixed_job();
    let reference = sandbox.reference();
    for threads in [2, 5] {
        sandbox.locus(&format!("run job.toml --threads {threads} -o {threads}.h5")).ok();
        assert!(sandbox.samples(&format!("{threads}.h5")) == reference, "{threads} threads");
    }
}

#[test]
#[cfg_attr(not(feature = "mpi"), ignore = "needs MPI")]
fn three_ranks_of_one_and_of_two_threads() {
    let sandbox = Sandbox::with_mixed_job();
    let reference = sandbox.reference();
    for threads in [1, 2] {
        let ran = sandbox.run(&format!("mpirun -n 3 locus run job.toml --threads {threads} -o {threads}.h5"));
        let ran = ran.ok().says(&[&format!("ranks: 3, threads in all: {}", 3 * threads)]);
        assert_eq!(ran.stdout.matches("file: towns.csv").count(), 1, "only rank 0 reports");
        assert!(sandbox.samples(&format!("{threads}.h5")) == reference, "{threads} threads");
    }
}

#[test]
#[cfg_attr(not(feature = "mpi"), ignore = "needs MPI")]
fn more_ranks_than_tasks() {
    let sandbox = Sandbox::with_job(&job("er:n=500,c=4", 2, &["lc"]));
    sandbox.run("mpirun -n 5 locus run job.toml").ok().says(&["ranks: 5"]);
    assert_eq!(sandbox.samples("job.h5"), sandbox.reference());
    sandbox.run("mpirun -n 2 locus run job.toml").ok().says(&["already done"]);
}

/// PRRTE's `prterun` sets only the variables of PMIx. Inside a Slurm job, those of its daemons' step are there too.
#[test]
#[cfg_attr(not(feature = "mpi"), ignore = "needs MPI")]
fn a_launcher_that_does_not_say_how_many_ranks_there_are() {
    let sandbox = Sandbox::with_mixed_job();
    let like_prterun = "env -u OMPI_COMM_WORLD_SIZE -u OMPI_COMM_WORLD_RANK SLURM_STEP_NUM_TASKS=1";
    for ranks in [1, 3] {
        let ran = sandbox.run(&format!("mpirun -n {ranks} {like_prterun} locus run job.toml -o {ranks}.h5"));
        ran.ok().says(&[&format!("ranks: {ranks}")]);
        assert!(sandbox.samples(&format!("{ranks}.h5")) == sandbox.reference());
    }
}

#[test]
fn the_place_in_the_job_file_and_the_format_of_a_graph_do_not_matter() {
    let sandbox = Sandbox::with_mixed_job();
    let reference = sandbox.reference();
    sandbox.locus("convert towns.csv towns.csr").ok();
    let reordered = MIXED_JOB.replace("[3, 6]", "[6, 3]").replace(r#""lc", "greedy""#, r#""greedy", "lc""#);
    sandbox.write(
        "job.toml",
        reordered.replace(r#""towns.csv""#, "{ file = 'towns.csr', label = 'towns.csv' }"),
    );
    assert!(sandbox.reference() == reference);
    sandbox.write("job.toml", MIXED_JOB.replace("seed = 11", "seed = 12"));
    assert!(sandbox.reference() != reference);
}

#[test]
fn samples_in_lanes_are_the_same_on_any_layout_and_instruction_set() {
    let with = |samples| {
        job("sf:n=5000,c=6,gamma=2.4", samples, &["lc:record=true", "greedy"])
            + "keep = ['sets', 'frequency']"
    };
    let sandbox = Sandbox::with_job(&with(70));
    let reference = sandbox.reference();
    sandbox.write("begun.toml", with(21));
    let mut layouts = vec![
        "locus run job.toml -o out.h5 --threads 5",
        "LOCUS_VECTORS=off locus run job.toml -o out.h5",
        "LOCUS_VECTORS=avx2 locus run job.toml -o out.h5",
        "locus run begun.toml -o out.h5 && locus run job.toml -o out.h5",
        "for i in 0 1 2; do locus run job.toml --shard $i/3 -o out.$i.h5; done; locus merge out.?.h5 -o out.h5",
    ];
    layouts.extend(cfg!(feature = "mpi").then_some("mpirun -n 3 locus run job.toml -o out.h5"));
    for layout in layouts {
        sandbox.run(&format!("rm -f out.*; {layout}")).ok();
        assert!(sandbox.samples("out.h5") == reference, "{layout}");
    }
}

#[test]
fn threads_follow_the_cpus_granted() {
    let sandbox = Sandbox::with_mixed_job();
    let first_cpu = "$(taskset -cp $$ | grep -oP ': \\K[0-9]+')";
    sandbox
        .run(&format!("taskset -c {first_cpu} locus run job.toml -o a.h5"))
        .ok()
        .says(&["threads in all: 1"]);
    sandbox.run("SLURM_CPUS_ON_NODE=1 locus run job.toml -o b.h5").ok().says(&["threads in all: 1"]);
}

#[test]
#[cfg_attr(not(feature = "mpi"), ignore = "needs MPI")]
fn binding_to_one_cpu_is_pointed_out() {
    assert!(std::thread::available_parallelism().unwrap().get() > 1, "this test needs two CPUs");
    let ran = Sandbox::with_mixed_job().run("mpirun -n 1 --bind-to hwthread locus run job.toml");
    ran.ok().says(&["binding leaves a rank only one", "--bind-to none"]);
}
