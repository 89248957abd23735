//! The commands of the README and of the manual, at sites that are set up as real ones are.

use super::{Cluster, on_a_site_with};
use crate::support::process::wait_until;
use crate::support::{job, project};

/// The first `locus submit` in a `document` that has `flag`, for the test's job and for hosts of eight CPUs.
fn command_in(document: &str, flag: &str) -> String {
    let text = std::fs::read_to_string(project().join(document)).unwrap();
    let line = text.lines().find(|line| line.starts_with("locus submit") && line.contains(flag)).unwrap();
    let mut words = Vec::from_iter(line.split(' '));
    words[2] = "job.toml";
    for (flag, value) in [("--nodes", "2"), ("--cpus-per-task", "2"), ("--array", "3")] {
        if let Some(at) = words.iter().position(|word| *word == flag) {
            words[at + 1] = value;
        }
    }
    words.join(" ")
}

/// Submits with `command`, and waits for the samples of a local run. Returns what `submit` said, and what Slurm shows.
fn finished(cluster: &Cluster, command: &str) -> (String, String) {
    let sandbox = &cluster.sandbox;
    sandbox.run("rm -f job.h5* job.shard-*").ok();
    sandbox.write("job.toml", job("er:n=2000,c=10", 60, &["lc"]));
    let submitted = sandbox.run(command).ok();
    let id = submitted.stdout.split_whitespace().last().unwrap();
    wait_until("the job's end", || sandbox.run("squeue -h").ok().stdout.is_empty());
    assert!(sandbox.has("job.h5"), "{command}: {}", cluster.log());
    cluster.assert_samples_are_right();
    (submitted.stderr.clone(), sandbox.run(&format!("scontrol show job {id}")).ok().stdout)
}

fn check_both_commands(cluster: &Cluster, memory: &str) {
    let (said, _) = finished(cluster, &command_in("README.md", "--nodes"));
    assert!(said.contains("ranks × threads: 2 × 2") && said.contains(memory), "{said}");
    assert!(cluster.log().contains("ranks: 2,"), "{}", cluster.log());
    finished(cluster, &command_in("docs/cluster.md", "--array"));
    assert_eq!(cluster.log().matches("ranks: 1,").count(), 3, "{}", cluster.log());
}

#[test]
#[ignore = "needs root and Slurm"]
fn shared_nodes_with_variables_and_a_default_memory() {
    let site = [
        ("LOCUS_TEST_SELECT", "SelectType=select/cons_tres\nSelectTypeParameters=CR_Core_Memory"),
        ("LOCUS_TEST_PARTITION", "DefMemPerCPU=400"),
        ("SBATCH_ACCOUNT", "other"),
        ("SBATCH_TIMELIMIT", "7"),
        ("SBATCH_PARTITION", "all"),
    ];
    on_a_site_with(&site, |cluster| {
        check_both_commands(&cluster, "the partition's default gives 800.00 MiB");
        let flags = "--account mine --time 20 --mem-per-cpu 300 -- --comment 'two words'";
        let (_, shown) =
            finished(&cluster, &format!("SBATCH_MEM_PER_NODE=900 locus submit job.toml {flags}"));
        for asked in ["Account=mine", "TimeLimit=00:20:00", "MinMemoryCPU=300M", "Comment=two words"] {
            assert!(shown.contains(asked), "{shown}");
        }
        let (said, shown) = finished(&cluster, "locus submit job.toml");
        assert!(shown.contains("Account=other") && said.contains("1 turn of 7.0 min"), "{said}{shown}");
    });
}

#[test]
#[ignore = "needs root and Slurm"]
fn whole_nodes_by_select_linear() {
    on_a_site_with(&[("LOCUS_TEST_SELECT", "SelectType=select/linear")], |cluster| {
        check_both_commands(&cluster, "the whole node gives 3.91 GiB");
        // A user's own script that states no tasks.
        cluster.sandbox.write("own.sh", "#!/bin/bash\nexec locus turn job.toml");
        finished(&cluster, "sbatch --nodes 2 --cpus-per-task 2 --output own.log own.sh");
        assert!(cluster.log().contains("ranks: 2,"), "{}", cluster.log());
    });
}

#[test]
#[ignore = "needs root and Slurm"]
fn an_exclusive_partition() {
    on_a_site_with(&[("LOCUS_TEST_PARTITION", "OverSubscribe=EXCLUSIVE DefMemPerCPU=400")], |cluster| {
        check_both_commands(&cluster, "the partition's default gives 3.12 GiB");
        let (_, shown) = finished(&cluster, "locus submit job.toml --setup 'echo set up' --setup 'cd /'");
        assert!(
            cluster.log().starts_with("set up\n") && shown.contains("Restarts=0"),
            "{shown}{}",
            cluster.log()
        );
    });
}
