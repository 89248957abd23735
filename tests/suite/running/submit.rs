//! The script that `submit` writes, without a Slurm to run it.

use crate::support::{Sandbox, job, project};

#[test]
#[cfg_attr(not(feature = "mpi"), ignore = "needs MPI")]
fn a_dry_run_prints_the_script_and_writes_nothing() {
    let sandbox = Sandbox::with_job(&job("er:n=50,c=3", 2, &["lc"]));
    let flags = "--nodes 2 --ntasks 4 --cpus-per-task 8 --time 90m --partition long --account 'my lab' --array 3 -- --qos high";
    sandbox.locus(&format!("submit job.toml --dry-run {flags}")).ok().prints(&[
        "#SBATCH --nodes=2\n#SBATCH --ntasks=4\n#SBATCH --cpus-per-task=8\n#SBATCH --time=1:30:00\n",
        "#SBATCH --partition=long\n#SBATCH --account=\"my lab\"\n#SBATCH --array=0-2\n",
        "#SBATCH --signal=B:USR1@120\n#SBATCH --requeue\n#SBATCH --qos high\n",
    ]);
    assert_eq!(sandbox.run("ls -A").ok().stdout, "job.toml\n");
}

#[test]
fn a_bad_job_or_option_is_refused_before_the_queue() {
    let sandbox = Sandbox::with_job(&job("er:n=50,c=3", 2, &["lc"]));
    sandbox.locus("submit job.toml --dry-run --account $'a\\ntouch x'").exits(2).says(&["line break"]);
    sandbox.locus("submit job.toml --dry-run -- --array=1-4").exits(2).says(&["--array SHARDS"]);
    sandbox.locus("run job.toml --shard 1/2").ok();
    sandbox.write("job.toml", job("er:n=60,c=3", 2, &["lc"]));
    sandbox
        .locus("submit job.toml --dry-run --array 2")
        .fails(&["job.shard-1-of-2.h5 holds a different job"]);
    sandbox.write("job.toml", job("er:n=50,c=3", 2, &["lcc"]));
    sandbox.locus("submit job.toml").fails(&["did you mean `lc`"]);
}

/// `job` with its batch script, a `scontrol` that notes its requests, and an `srun` that ends in `last_line`.
fn with_mock_slurm(job: &str, last_line: &str) -> Sandbox {
    let sandbox = Sandbox::with_job(job);
    sandbox.write("mock/srun", format!("#!/bin/bash\nshift; \"$@\"\n{last_line}"));
    sandbox.write("mock/scontrol", "#!/bin/bash\necho \"$@\" >> requests");
    sandbox.run("chmod +x mock/* && locus submit job.toml --dry-run > turn.sh").ok();
    sandbox
}

/// Also under a launcher that loses its ranks' status, as MPICH's can.
#[test]
#[ignore = "takes long: make test-slow"]
fn slow_a_turn_is_requeued_only_after_progress() {
    let slow = "[[experiment]]\nname = 'slow'\ngraph = 'er:n=5000,c=10'\nalgorithms = ['bpd:sweeps=100000']";
    for last_line in ["exit $?", "exit 0"] {
        let sandbox = with_mock_slurm(&(job("er:n=50,c=3", 2, &["lc"]) + slow), last_line);
        let turn = "PATH=mock:$PATH SLURM_JOB_ID=42 SLURM_JOB_END_TIME=$(($(date +%s) + 5)) bash turn.sh";
        sandbox.run(turn).exits(75).says(&["requeueing 42"]);
        sandbox.run(turn).exits(75).says(&["not requeued"]);
        assert_eq!(sandbox.text("requests"), "requeue 42\n");
    }
}

#[test]
fn a_finished_turn_is_not_requeued() {
    let sandbox = with_mock_slurm(&job("er:n=50,c=3", 2, &["lc"]), "exit $?");
    sandbox.run("PATH=mock:$PATH SLURM_JOB_ID=42 bash turn.sh && [[ ! -e requests ]]").ok();
}

#[test]
fn a_turn_that_loses_a_rank_is_requeued_three_times_in_a_row() {
    // The first dies of a signal, and the second in the allocator, with the status of any failure.
    let deaths = ["kill -KILL $$", "echo running 0 > job.h5.42.ending; exit 1"];
    for death in deaths {
        let sandbox = with_mock_slurm(&job("er:n=50,c=3", 2, &["lc"]), "");
        sandbox.write("mock/srun", format!("#!/bin/bash\n((SLURM_KILL_BAD_EXIT)) && {{ {death}; }}"));
        let turn = || sandbox.run("PATH=mock:$PATH SLURM_JOB_ID=42 bash turn.sh");
        for retry in 1..=3 {
            assert_ne!(turn().says(&[&format!("retry {retry} of 3")]).status, Some(0));
        }
        turn().says(&["not requeued"]);
        assert_eq!(sandbox.text("requests"), "requeue 42\n".repeat(3));
    }
}

#[test]
fn a_turn_that_fails_is_not_requeued_whatever_its_launcher_says() {
    let sandbox = with_mock_slurm(&job("er:n=50,c=3", 2, &["lc"]), "exit 137");
    sandbox.write("job.toml", "sead = 1");
    sandbox.run("PATH=mock:$PATH SLURM_JOB_ID=42 bash turn.sh").fails(&["did you mean `seed`"]);
    assert_eq!(sandbox.run("ls").ok().stdout, "job.toml\nmock\nturn.sh\n");
    sandbox.locus("run job.toml --ending-file turn.sh").exits(2).says(&["holds something else"]);
}

#[test]
fn a_short_turn_gets_no_warning_that_could_come_at_its_start() {
    let sandbox = Sandbox::with_job(&job("er:n=50,c=3", 2, &["lc"]));
    let script = |time| sandbox.locus(&format!("submit job.toml --dry-run --time {time}")).ok().stdout;
    assert!(!script("1m").contains("#SBATCH --signal") && script("10m").contains("--signal=B:USR1@60"));
}

#[test]
fn a_run_asks_again_when_its_end_has_come_and_goes_on_if_that_has_moved() {
    let sandbox = Sandbox::with_job(&job("er:n=5000,c=10", 1, &["bpd:sweeps=100000"]));
    let answers = "0:02 0:06 0:01";
    sandbox.write(
        "mock/squeue",
        format!("#!/bin/bash\necho >> asked; echo {answers} | cut -d' ' -f$(wc -l < asked)"),
    );
    sandbox.run("chmod +x mock/*; PATH=mock:$PATH SLURM_JOB_ID=42 locus run job.toml").exits(75);
    assert_eq!(sandbox.text("asked").lines().count(), 3);
}

#[test]
fn submit_passes_on_no_variable_of_the_job_around_it() {
    let sandbox = Sandbox::with_job(&job("er:n=50,c=3", 2, &["lc"]));
    sandbox.write("mock/sbatch", "#!/bin/bash\nenv");
    let passed = |variables: &str| {
        sandbox
            .run(&format!("chmod +x mock/*; PATH=mock:$PATH {variables} locus submit job.toml"))
            .ok()
            .stdout
    };
    let of_a_job =
        "SLURM_JOB_ID=7 SLURM_ARRAY_TASK_ID=1 SLURM_MEM_PER_CPU=9000 SLURM_MPI_TYPE=none PMIX_RANK=0";
    let settings = "SLURM_CONF=/dev/null SBATCH_ACCOUNT=lab PMIX_MCA_gds=hash";
    let inside = passed(&format!("{of_a_job} {settings}"));
    assert!(of_a_job.split(' ').all(|variable| !inside.contains(variable)), "{inside}");
    assert!(settings.split(' ').all(|variable| inside.contains(variable)), "{inside}");
    assert!(passed("SLURM_MPI_TYPE=pmi2").contains("SLURM_MPI_TYPE=pmi2"));
}

#[test]
fn a_script_that_is_submitted_by_hand_drops_them_itself() {
    let sandbox = with_mock_slurm(&job("er:n=50,c=3", 9, &["lc"]), "env > seen");
    let inherited = "SLURM_ARRAY_JOB_ID=7 SLURM_ARRAY_TASK_ID=1 SLURM_ARRAY_TASK_COUNT=3 SLURM_MEM_PER_CPU=9000 \
                     SLURM_STEP_ID=0 SLURM_CPU_BIND=mask_cpu:0x1 SLURM_MPI_TYPE=pmi2";
    sandbox
        .run(&format!("PATH=mock:$PATH SLURM_JOB_ID=42 SLURM_MEM_PER_NODE=900 {inherited} bash turn.sh"))
        .ok();
    assert!(sandbox.samples("job.h5") == sandbox.reference());
    assert!(inherited.split_whitespace().all(|variable| !sandbox.text("seen").contains(variable)));
}

#[test]
fn the_script_chooses_an_interface_that_both_the_library_and_the_site_have() {
    const CRAY: &str = "MPI VERSION : CRAY MPICH version 8.1.28";
    const INTEL: &str = "Intel(R) MPI Library 2021.9";
    // The library, what srun offers, the site's default, what the user says, and how the ranks are started.
    let cases = [
        ("Open MPI v4.1.4", "pmi2 pmix", "(null)", "", "srun --mpi=pmix"),
        ("Open MPI v5.0.1", "pmix pmix_v4", "pmix_v4", "", "srun --mpi=pmix_v4"),
        ("Open MPI v4.1.4", "none pmi2", "pmi2", "", "mpirun --bind-to"),
        ("MPICH Version: 4.0.2", "pmi2 pmix", "pmix", "", "srun --mpi=pmi2"),
        ("MPICH Version: 4.2.0 with PMIx", "pmi2 pmix", "pmi2", "", "srun --mpi=pmix"),
        (CRAY, "cray_shasta pmi2", "pmi2", "", "srun --mpi=cray_shasta"),
        (CRAY, "none pmi2", "none", "", "srun --mpi=none"),
        (INTEL, "pmi2 pmix", "pmix", "touch lib64/libpmi2.so;", "lib64/libpmi2.so srun --mpi=pmi2"),
        (INTEL, "pmi2 pmix", "none", "I_MPI_PMI_LIBRARY=/l/libpmix.so", "/l/libpmix.so srun --mpi=pmix"),
        (INTEL, "pmi2", "none", "touch lib64/libpmi2.so; SLURM_MPI_TYPE=pmi2", "libpmi2.so srun --mpi=pmi2"),
        (INTEL, "pmi2 pmix", "none", "", "mpirun /"),
        ("Another MPI 1.0", "pmi2 pmix", "pmix", "", "srun --mpi=pmix"),
        ("MPICH Version: 4.0.2", "pmi2 pmix", "none", "SLURM_MPI_TYPE=pmix", "srun --mpi=pmix"),
    ];
    for (library, offered, default, said, expected) in cases {
        let sandbox = Sandbox::new();
        let launcher = format!(
            "#!/bin/bash\n[[ $1 == --mpi=list ]] && echo {offered} || echo $I_MPI_PMI_LIBRARY ${{0##*/}} $* > started"
        );
        sandbox.write("mock/srun", &launcher);
        sandbox.write("mock/mpirun", &launcher);
        sandbox.write("mock/scontrol", format!("#!/bin/bash\necho 'MpiDefault              = {default}'"));
        let turn = format!("PATH=mock:$PATH SLURM_JOB_ID=42 SLURM_NTASKS=2 LOCUS_TEST_LIBRARY='{library}'");
        sandbox.run(&format!("chmod +x mock/*; mkdir lib64; {said} {turn} locus turn job.toml"));
        assert!(sandbox.text("started").contains(expected), "{library}: {}", sandbox.text("started"));
    }
    let sandbox = Sandbox::with_job(&job("er:n=50,c=3", 2, &["lc"]));
    sandbox.locus("submit job.toml --dry-run --mpi '$(x)'").ok().prints(&[" '--mpi=$(x)'\n"]);
}

#[test]
fn the_script_is_short_and_always_states_the_tasks() {
    let sandbox = Sandbox::with_job(&job("er:n=50,c=3", 2, &["lc"]));
    let all = "-N 1 -n 1 --ntasks-per-node 1 -c 8 -t 1h -p long -A lab --mem 1G --array 2 --mpi pmix --launcher srun";
    let script = sandbox
        .locus(&format!("submit job.toml --dry-run {all} --setup 'module purge' --setup 'module load x'"))
        .ok()
        .stdout;
    assert!(script.lines().count() < 30, "{script}");
    for (flags, has_default) in [
        ("-c 8 --array 2", true),
        ("-- -N 1", true),
        ("-- --ntasks-per-core=1", true),
        ("-n 1", false),
        ("-- -n 1", false),
    ] {
        let script = sandbox.locus(&format!("submit job.toml --dry-run {flags}")).ok().stdout;
        assert!(
            script.contains("#SBATCH --ntasks-per-node=1\n") == has_default && !script.contains("--mem"),
            "{script}"
        );
    }
}

#[test]
fn the_manual_shows_the_script_that_submit_writes() {
    let manual = std::fs::read_to_string(project().join("docs/cluster.md")).unwrap();
    let command = manual.lines().find(|line| line.starts_with("locus submit")).unwrap();
    let sandbox = Sandbox::new();
    sandbox.write("fig3.toml", job("er:n=50,c=3", 2, &["lc"]));
    // Without MPI, one node is all that `submit` takes.
    let command = command.replace("--nodes 2", "--nodes 1");
    let script = sandbox
        .run(&format!(r#"{command} --dry-run | sed "s|$PWD|/home/you|g; s|$LOCUS|/home/you/bin/locus|""#));
    let script = script.ok().stdout.replace("--nodes=1", "--nodes=2");
    assert!(script.contains(" turn ") && manual.contains(&script), "{script}");
}

#[test]
fn the_options_go_on_the_command_line_of_sbatch_where_they_beat_its_variables() {
    let sandbox = Sandbox::with_job(&job("er:n=50,c=3", 2, &["lc"]));
    sandbox.write("mock/sbatch", "#!/bin/bash\nprintf '<%s>' \"$@\"");
    let submit = "locus submit job.toml -A 'my $(lab)' -t 5 -- --qos long -C fast";
    let passed = sandbox.run(&format!("chmod +x mock/*; PATH=mock:$PATH SBATCH_JOB_NAME=mine {submit}")).ok();
    let passed = passed.prints(&["<--time=0:05:00><--account=my $(lab)>", "<--qos=long><-Cfast></"]);
    assert!(!passed.stdout.contains("--job-name"), "{}", passed.stdout);
    sandbox
        .locus("submit job.toml -- --qos long other.sh")
        .exits(2)
        .says(&["`other.sh` is no sbatch option"]);
}

#[test]
fn the_set_up_runs_as_typed_and_its_failure_ends_the_job() {
    let sandbox = with_mock_slurm(&job("er:n=50,c=3", 2, &["lc"]), "env > seen");
    let turn = |setup: &str| {
        sandbox.locus(&format!("submit job.toml --dry-run {setup} > turn.sh")).ok();
        sandbox.run("PATH=$PWD/mock:$PATH SLURM_JOB_ID=42 SLURM_EXPORT_ENV=NONE bash turn.sh")
    };
    for failing in ["absent_command load x", "false && true # why", "test -e \"$(echo absent)\""] {
        turn(&format!("--setup true --setup '{failing}'"))
            .fails(&[&format!("the set-up failed: {failing}\n")]);
        assert!(!sandbox.has("requests") && !sandbox.has("seen"));
    }
    turn("--setup 'export A=$((1 + 1)) # two' --setup 'export B=$A$A; kill -USR1 $$'").ok();
    assert!(["B=22\n", "SLURM_EXPORT_ENV=ALL\n"].iter().all(|line| sandbox.text("seen").contains(line)));
    for unfinished in ["echo \"open", "cat <<END"] {
        sandbox
            .locus(&format!("submit job.toml --dry-run --setup '{unfinished}'"))
            .fails(&["not a whole line of shell"]);
    }
}

#[test]
fn a_turn_outside_slurm_or_without_a_launcher_says_so() {
    let sandbox = Sandbox::with_job(&job("er:n=50,c=3", 2, &["lc"]));
    sandbox.run("env -u SLURM_JOB_ID locus turn job.toml").exits(2).says(&["belongs in a Slurm script"]);
    sandbox.run("SLURM_JOB_ID=42 PATH= $LOCUS turn job.toml").fails(&["cannot run srun"]);
    assert_eq!(sandbox.run("ls").ok().stdout, "job.toml\n");
}

#[test]
fn a_task_of_an_array_runs_its_shard_although_slurm_does_not_answer() {
    let sandbox = with_mock_slurm(&job("er:n=50,c=3", 8, &["lc"]), "exit $?");
    let task = "SLURM_JOB_ID=42 SLURM_ARRAY_JOB_ID=41 SLURM_ARRAY_TASK_COUNT=2 SLURM_ARRAY_TASK_ID";
    for index in 0..2 {
        sandbox
            .run(&format!("PATH=mock:$PATH {task}={index} locus turn job.toml"))
            .ok()
            .says(&["drew 4 samples"]);
    }
    assert!(sandbox.samples("job.h5") == sandbox.reference());
}

#[test]
fn a_lost_launcher_is_not_retried_more_often_than_the_environment_says() {
    let sandbox = with_mock_slurm(&job("er:n=50,c=3", 2, &["lc"]), "");
    sandbox.write("mock/mpirun", "#!/bin/bash\nkill -KILL $$");
    let turn = "SLURM_JOB_ID=42 LOCUS_LAUNCHER=mpirun LOCUS_RETRIES=0 locus turn job.toml";
    sandbox.run(&format!("chmod +x mock/*; PATH=mock:$PATH {turn}")).fails(&["after 0 retries"]);
    assert!(!sandbox.has("requests"));
}
