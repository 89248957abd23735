//! What `submit` says that a job will need and get, and its warnings.

use crate::support::{Sandbox, job, printed_bytes, project};

#[test]
fn an_allocation_that_would_be_wasted_draws_a_warning() {
    let sandbox = Sandbox::with_job(&job("er:n=1e7,c=10", 4, &["bpd"]));
    let warnings =
        |flags: &str| warnings_in(&sandbox.locus(&format!("submit job.toml --dry-run {flags}")).ok().stderr);
    assert_eq!(warnings("--mem 16G --time 24:00:00 --cpus-per-task 4"), "");
    for (flags, warning) in [
        ("--mem 500", "--mem cannot hold one sample"),
        ("--mem 1g", "--mem cannot hold one sample"),
        ("--mem-per-cpu 250 --cpus-per-task 2", "--mem-per-cpu cannot hold one sample"),
        ("-- --mem 1g", "--mem cannot hold one sample"),
        ("--time 0:10", "--time may not hold one sample"),
        ("--array 8 --cpus-per-task 4", "most of the 32 CPUs would idle"),
    ] {
        let said = warnings(flags);
        assert!(said.contains(warning) && said.lines().count() == 1, "{flags}: {said}");
    }
}

fn warnings_in(said: &str) -> String {
    said.split_inclusive('\n').filter(|line| line.starts_with("warning")).collect()
}

/// A site whose default partition has 64 CPUs a node and 2 GB for each.
fn at_an_ordinary_site() -> Sandbox {
    let sandbox = Sandbox::new();
    let partitions = "PartitionName=whole Default=NO DefaultTime=NONE MaxTime=02:00:00 OverSubscribe=EXCLUSIVE TotalCPUs=640 \
                      TotalNodes=10 DefMemPerNode=UNLIMITED\n\
                      PartitionName=new Default=NO Exclusive=NODE OverSubscribe=NO TotalCPUs=96 TotalNodes=2\n\
                      PartitionName=main Default=YES DefaultTime=00:30:00 MaxTime=UNLIMITED OverSubscribe=NO DefMemPerCPU=2000";
    let scontrol =
        format!("#!/bin/bash\n[[ $* == *partition ]] && echo '{partitions}' || echo 'DefMemPerCPU   = 1024'");
    sandbox.write("mock/scontrol", scontrol);
    sandbox.write("mock/sinfo", "#!/bin/bash\necho 256000; echo 128000");
    sandbox.run("chmod +x mock/*").ok();
    sandbox
}

#[test]
fn it_says_what_the_job_will_get_by_flag_by_variable_or_by_default() {
    let sandbox = at_an_ordinary_site();
    sandbox.write("job.toml", job("rr:n=3000,c=5", 24, &["search:seconds=3600"]));
    for (variables, flags, expected) in [
        (
            "",
            "-c 4",
            ["1 × 4", "the partition's default gives 7.81 GiB", "at most 6.0 h, in 13 turns of 30.0 min"],
        ),
        (
            "",
            "-c 4 --array 2 -t 2h --mem 3G",
            ["1 × 4, in each of 2 shards", "--mem gives 3.00 GiB", "3.0 h, in 2 turns"],
        ),
        ("", "-p new -t 3h", ["1 × 48", "1 turn of 3.0 h", "default gives 48.00 GiB"]),
        ("", "-p whole -t 3h", ["1 × 64", "1 turn of 3.0 h", "the partition allows at most 2.0 h"]),
        (
            "",
            "--mem 0 --ntasks 1 --ntasks-per-node 16",
            ["1 × 1", "the whole node gives 125.00 GiB", "of 30.0 min"],
        ),
        (
            "",
            "--ntasks 1 --ntasks-per-node 16",
            ["1 × 1", "the partition's default gives 1.95 GiB", "of 30.0 min"],
        ),
        (
            "SBATCH_PARTITION=whole",
            "",
            ["1 × 64", "the cluster's default gives 64.00 GiB", "in 1 turn of 2.0 h"],
        ),
        (
            "SBATCH_MEM_PER_CPU=1G SBATCH_TIMELIMIT=1-0",
            "-- -c 3",
            ["1 × 3", "SBATCH_MEM_PER_CPU gives 3.00 GiB", "of 24.0 h"],
        ),
        (
            "SBATCH_MEM_PER_NODE=1G SBATCH_TIMELIMIT=5",
            "--mem-per-cpu 2G -t 9h",
            ["1 × 1", "gives 2.00 GiB", "3 turns of 9.0 h"],
        ),
    ] {
        sandbox
            .run(&format!("PATH=mock:$PATH {variables} locus submit job.toml --dry-run {flags}"))
            .ok()
            .says(&expected);
    }
}

#[test]
fn the_flag_that_a_warning_on_memory_gives_ends_that_warning() {
    let sandbox = Sandbox::with_job(&(job("er:n=1e7,c=10", 500, &["lc"]) + "instances = 32"));
    let said = |flags: &str| {
        sandbox.locus(&format!("submit job.toml --dry-run --cpus-per-task 32 {flags}")).ok().stderr
    };
    let warning = warnings_in(&said("--mem 4G"));
    assert!(warning.contains("most threads would idle for lack of memory"), "{warning}");
    for flag in warning.trim().split_once("; give ").unwrap().1.split(',').next().unwrap().split(" or ") {
        let said = said(flag).replace(',', "");
        let (wanted, granted) = said.split_once("and --mem").unwrap();
        assert!(
            printed_bytes(wanted, "memory") <= printed_bytes(granted, "") && warnings_in(&said).is_empty(),
            "{said}"
        );
    }
}

#[test]
#[cfg_attr(not(feature = "mpi"), ignore = "needs MPI")]
#[cfg_attr(feature = "mpi", ignore = "takes long: make test-slow")]
fn slow_the_readmes_command_and_the_shipped_scripts_fit_nodes_with_2_gb_a_core() {
    let sandbox = at_an_ordinary_site();
    sandbox.run(&format!("cp -r '{}/jobs' . && mkdir data", project().display())).ok();
    sandbox.locus("convert lattice:side=1000 data/RoadNet-PA.csr").ok();
    let readme = std::fs::read_to_string(project().join("README.md")).unwrap();
    let lines = Vec::from_iter(readme.lines());
    let at = lines.iter().position(|line| line.starts_with("locus submit")).unwrap();
    let mut commands = vec![format!("{}; {} --dry-run", lines[at - 1], lines[at])];
    for name in sandbox.run("ls jobs/slurm/*.sbatch").ok().stdout.lines() {
        let script = sandbox.text(name);
        let job = script
            .split_once("$home/")
            .unwrap()
            .1
            .split_once("jobs/")
            .unwrap()
            .1
            .split_once(".toml")
            .unwrap()
            .0;
        let options = script
            .lines()
            .filter_map(|line| line.strip_prefix("#SBATCH "))
            .filter(|option| !option.contains("--array"));
        commands
            .push(format!("locus submit jobs/{job}.toml --dry-run -- {}", Vec::from_iter(options).join(" ")));
    }
    for command in commands {
        let said = sandbox.run(&format!("PATH=mock:$PATH; {command}")).ok().stderr.replace(',', "");
        let (wanted, granted) = said.split_once(" gives ").unwrap();
        assert!(printed_bytes(wanted, "memory") <= printed_bytes(granted, ""), "{command}: {said}");
        assert!(!warnings_in(&said).contains("--mem"), "{command}: {said}");
    }
}

#[test]
fn the_forecast_for_an_array_leaves_out_its_finished_shards() {
    let sandbox = Sandbox::with_job(&job("er:n=50,c=3", 8, &["lc"]));
    sandbox.locus("run job.toml --shard 0/2").ok();
    sandbox.locus("submit job.toml --dry-run --array 2 -c 64").ok().says(&["the 4 samples left"]);
}
