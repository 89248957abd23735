//! Other programs as algorithms.

use crate::support::process::{call_of, processes, signal, wait_until};
use crate::support::{LOCUS, Sandbox, job, project, results};
use std::fs;

/// A script that makes a server of every node.
const ALL_SERVE: &str = "read -r _ _ nodes _; echo c a comment; echo $nodes; seq $nodes";

/// A job of `lc` and of `mine`, which runs the shell script `mine.sh`.
fn with_script(script: &str, samples: u32, label: &str) -> Sandbox {
    let programs = "[programs]\nmine = ['sh', 'mine.sh', '{seed}']\n";
    let sandbox = Sandbox::with_job(&(job("er:n=30,c=3", samples, &["lc", label]) + programs));
    sandbox.write("mine.sh", script);
    sandbox
}

fn done(sandbox: &Sandbox) -> Vec<u64> {
    let report = sandbox.locus("report job.h5 --json").json();
    report["results"].as_array().unwrap().iter().map(|row| row["done"].as_u64().unwrap()).collect()
}

/// The calls of all processes that run in the sandbox.
fn living_in(sandbox: &Sandbox) -> Vec<String> {
    let is_inside = |process: &String| {
        fs::read_link(format!("/proc/{process}/cwd")).is_ok_and(|folder| folder == sandbox.path(""))
    };
    processes().filter(is_inside).map(|process| call_of(&process)).collect()
}

#[test]
fn a_job_file_alone_runs_nothing() {
    let sandbox = with_script("touch ran", 1, "mine");
    for command in ["run job.toml", "run job.toml --dry-run", "submit job.toml --dry-run"] {
        sandbox.locus(command).fails(&[r#"mine = ["sh", "mine.sh", "{seed}"]"#, "--allow-programs"]);
    }
    assert!(!sandbox.has("ran"));
    sandbox.locus("submit job.toml --dry-run --allow-programs").ok().prints(&["turn", "--allow-programs\n"]);
}

#[test]
fn a_program_gets_the_graph_its_seed_and_its_options_as_text() {
    let sandbox = Sandbox::new();
    let programs =
        "[programs]\nMine = ['sh', 'mine.sh', '{seed}', '--word={word}', '{{word}}', '$(touch x)']\n";
    sandbox.write("jobs/job.toml", job("er:n=30,c=3", 3, &["mine:word=A {seed} b"]) + programs);
    sandbox.write("jobs/mine.sh", "cat > graph.$1; env > env; printf '%s|' \"$@\" > words; echo 30; seq 30");
    sandbox
        .run("OMPI_COMM_WORLD_RANK=0 PMIX_RANK=0 KEPT=1 locus run jobs/job.toml --allow-programs --alone")
        .ok();
    assert!(sandbox.text("jobs/words").ends_with("|--word=A {seed} b|{word}|$(touch x)|"));
    let variables = sandbox.text("jobs/env");
    assert!(variables.contains("KEPT=1") && !variables.contains("_RANK="), "{variables}");

    sandbox.locus("convert er:n=30,c=3 --seed 7 g.gr").ok();
    let listed = sandbox.run("ls jobs | sed -n 's/^graph.//p'").stdout;
    assert_eq!(listed.lines().count(), 3);
    for seed in listed.lines() {
        assert!(seed.parse::<i32>().is_ok());
        assert_eq!(sandbox.text(&format!("jobs/graph.{seed}")), sandbox.text("g.gr"));
    }
    sandbox.locus("report job.h5 --methods").ok().prints(&["Command: sh mine.sh", "mine.sh with hash"]);
    let group = results::open(&sandbox.path("job.h5")).group("e/er:n=30,c=3/mine:word=A {seed} b").unwrap();
    assert!(group.attr("program_command").is_ok());
}

#[test]
fn what_cannot_work_is_refused_when_the_job_is_planned() {
    let cases = [
        ("p = 'sh mine.sh'", "p", "", "list of words"),
        ("p = ['./absent']", "p", "", "no program ./absent"),
        ("p = ['true', '{beta}']", "p", "", "needs beta="),
        ("p = ['true', '{seconds}']", "p", "", "needs seconds="),
        ("p = ['true']", "p:beta=1", "", "unknown p option"),
        ("rival = ['true']", "rivl", "", "did you mean `rival`"),
        ("lc = ['true']", "lc", "", "a mechanism `lc` already"),
        ("p = ['true']", "p", "refusers = 0.01\n", "reach is mutual"),
    ];
    for (program, label, problem, message) in cases {
        let text = format!("{}{problem}[programs]\n{program}\n", job("er:n=300,c=9", 1, &[label]));
        Sandbox::with_job(&text).locus("run job.toml --allow-programs").fails(&[message]);
    }
}

#[test]
fn a_bad_answer_stops_its_series_alone_and_the_error_repeats_it() {
    let cases = [
        ("echo 1; echo 1", "unserved"),
        ("echo 1; echo 31", "there is no node 31"),
        ("echo 1; echo 0", "there is no node 0"),
        ("echo 31; seq 30; echo 4", "node 4 is listed twice"),
        ("seq 30", "is 1, but 29 nodes follow"),
        ("echo hello", "`hello` is not a whole number"),
        ("true", "it has no set"),
        ("echo 30; seq 30; exit 3", "exit status: 3"),
        ("kill -SEGV $$", "SIGSEGV"),
    ];
    for (script, message) in cases {
        let sandbox = with_script(&format!("echo \"seed $1\" >&2; {script}"), 40, "mine");
        let failed =
            sandbox.locus("run job.toml --allow-programs").fails(&[message, "er:n=30,c=3, instance 0"]);
        assert_eq!(done(&sandbox), [40, 0], "{script}");
        let last = |start: &str| failed.stderr.lines().rfind(|line| line.starts_with(start)).unwrap();
        sandbox.run(last("  cd ")).fails(&[
            message,
            last("  seed "),
            last("  cd ").split(" && ").nth(1).unwrap(),
        ]);
    }
}

#[test]
fn endless_output_and_silence_after_term_are_failures() {
    let sandbox = Sandbox::new();
    sandbox.locus("solve er:n=30,c=3 -- yes c").fails(&["printed more than 256 MiB"]);
    sandbox.locus("solve er:n=30,c=3 --time-limit 0.1s -- sleep 999").fails(&["after TERM: it has no set"]);
    sandbox.locus("solve er:n=30,c=3 -- ./absent").fails(&["cannot start"]);
    sandbox.write("deaf.sh", "trap '' TERM; touch ready; sleep 999");
    let running = sandbox.start("locus solve er:n=30,c=3 --time-limit 1h -- sh deaf.sh");
    wait_until("the program", || sandbox.has("ready"));
    signal(running.id(), libc::SIGINT);
    running.finish().fails(&["within 5 s of TERM"]);
    wait_until("its processes to end", || living_in(&sandbox).is_empty());
}

#[test]
fn time_and_memory_are_those_of_the_program() {
    let hungry = "import time\nheld = b'x' * 300_000_000\nwhile time.process_time() < 0.3: pass\n";
    for (script, is_hungry) in
        [(format!("python3 -c \"{hungry}\"; {ALL_SERVE}"), true), (ALL_SERVE.into(), false)]
    {
        let sandbox = with_script(&format!("sleep 0.3; {script}"), 1, "mine");
        sandbox.locus("run job.toml --allow-programs").ok();
        let report = sandbox.locus("report job.h5 --json").json();
        let figure = |name: &str| report["results"][1][name].as_f64().unwrap();
        assert!(figure("seconds_mean") >= 0.3);
        assert_eq!(figure("cpu_seconds_mean") >= 0.29, is_hungry);
        assert!(if is_hungry { 3e8..4e8 } else { 1e5..1e7 }.contains(&figure("peak_bytes")), "{report}");
    }
}

#[test]
fn a_changed_program_cannot_go_on_from_stored_samples() {
    let sandbox = with_script("exit 1", 2, "mine");
    sandbox.locus("run job.toml --allow-programs").exits(1);
    // It has no samples yet, so it may be mended.
    sandbox.write("mine.sh", ALL_SERVE);
    sandbox.locus("run job.toml --allow-programs").ok();
    let grown = sandbox.text("job.toml").replace("samples = 2", "samples = 3");
    sandbox.write("job.toml", grown.replace("'{seed}'", "'{seed}', '-v'"));
    sandbox.locus("run job.toml --allow-programs").fails(&["the command was `sh mine.sh '{seed}'`"]);
    sandbox.write("job.toml", &grown);
    sandbox.write("mine.sh", format!("{ALL_SERVE} # better"));
    sandbox.locus("run job.toml --allow-programs").fails(&["mine.sh, which the command names, has changed"]);
    sandbox.write("mine.sh", ALL_SERVE);
    sandbox
        .run("mkdir moved; mv job.* mine.sh moved; cd moved; locus run job.toml --allow-programs")
        .ok()
        .says(&["4 of 6"]);
}

#[test]
fn no_descendant_outlives_its_sample_a_stop_or_a_kill() {
    let leaving = "sleep 999 & setsid sleep 999 & timeout 999 sleep 999 &";
    let sandbox = with_script(&format!("{leaving} {ALL_SERVE}"), 2, "mine");
    sandbox.locus("run job.toml --allow-programs").ok();
    wait_until("the descendants to end", || living_in(&sandbox).is_empty());
    for ending in [libc::SIGTERM, libc::SIGKILL] {
        let sandbox = with_script(
            &format!("trap '{ALL_SERVE}; exit' TERM; {leaving} touch ready; wait"),
            2,
            "mine:seconds=999",
        );
        let running = sandbox.start("locus run job.toml --allow-programs");
        wait_until("the program", || sandbox.has("ready"));
        signal(running.id(), ending);
        assert_eq!(running.finish().status, (ending == libc::SIGTERM).then_some(75));
        wait_until("the descendants to end", || living_in(&sandbox).is_empty());
        assert_eq!(done(&sandbox)[1], 0);
    }
}

#[test]
#[cfg_attr(not(feature = "mpi"), ignore = "needs MPI")]
fn a_contest_on_two_ranks_is_killed_and_resumed() {
    let programs = format!(
        "[programs]\nmine = ['python3', {:?}, '{{seed}}']\npace = [{LOCUS:?}, 'pace', '--seed', '{{seed}}']\n",
        project().join("examples/own_rule.py")
    );
    let steady = ["lc", "search:steps=2000", "mine"];
    let with = |algorithms: &[&str]| Sandbox::with_job(&(job("er:n=400,c=10", 4, algorithms) + &programs));
    let sandbox = with(&[&steady[..], &["pace:seconds=1"]].concat());
    let command = "mpirun -n 2 locus run job.toml --threads 1 --allow-programs";
    let running = sandbox.start(command);
    wait_until("a program", || living_in(&sandbox).iter().any(|call| call.contains("\0pace\0")));
    running.children().into_iter().chain([running.id()]).for_each(|process| signal(process, libc::SIGKILL));
    running.finish();
    wait_until("every process to end", || living_in(&sandbox).is_empty());
    sandbox.run(command).ok();
    assert_eq!((done(&sandbox), living_in(&sandbox)), (vec![4; 4], Vec::new()));

    let unbroken = with(&steady);
    unbroken.locus("run job.toml --allow-programs").ok();
    let taxes = |sandbox: &Sandbox| {
        let report = sandbox.locus("report job.h5 --json").json();
        [0, 1, 2].map(|row| report["results"][row]["n1_mean"].as_f64())
    };
    assert_eq!(taxes(&sandbox), taxes(&unbroken));
}
