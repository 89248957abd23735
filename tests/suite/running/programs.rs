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
fn a_bad_answer_is_an_outcome_and_its_message_repeats_it() {
    let cases = [
        ("echo 1; echo 1", "invalid", "unserved"),
        ("echo 1; echo 31", "invalid", "there is no node 31"),
        ("echo 1; echo 0", "invalid", "there is no node 0"),
        ("echo 31; seq 30; echo 4", "invalid", "node 4 is listed twice"),
        ("seq 30", "invalid", "is 1, but 29 nodes follow"),
        ("echo hello", "invalid", "`hello` is not a whole number"),
        ("true", "invalid", "it has no set"),
        ("echo 30; seq 30; exit 3", "crash", "exit status: 3"),
        ("kill -SEGV $$", "crash", "SIGSEGV"),
        ("kill 0", "crash", "SIGTERM"),
    ];
    for (script, outcome, message) in cases {
        let sandbox = with_script(&format!("echo \"seed $1\" >&2; {script}"), 4, "mine");
        let failed = sandbox.locus("run job.toml --allow-programs").fails(&[
            message,
            "er:n=30,c=3, instance 0",
            "no set at all",
        ]);
        assert_eq!((done(&sandbox), outcomes(&sandbox)), (vec![4, 4], vec![outcome; 4]), "{script}");
        let last = |start: &str| failed.stderr.lines().rfind(|line| line.starts_with(start)).unwrap();
        sandbox.run(last("  cd ")).fails(&[
            message,
            last("  seed "),
            last("  cd ").split(" && ").nth(1).unwrap(),
        ]);
    }
}

/// Of the last series.
fn outcomes(sandbox: &Sandbox) -> Vec<&'static str> {
    let results = locus::results::Results::read(&sandbox.path("job.h5")).unwrap();
    let series = results.series().last().unwrap();
    let of_instance =
        |instance| (0..series.samples()).filter_map(move |sample| series.outcome(instance, sample));
    (0..series.instances()).flat_map(of_instance).collect()
}

#[test]
fn failures_are_stored_merged_and_counted_and_not_drawn_again() {
    let sandbox = Sandbox::with_job(
        "[programs]\nmine = ['sh', 'mine.sh']\n[[experiment]]\nname = 'e'\ngraph = { files = 'g_*' }\nkeep = ['frequency']\n\
         algorithms = ['lc', 'mine:seconds=2,grace=0.1,memory=100M']",
    );
    let by_size = "read -r _ _ nodes _; echo >> calls; case $nodes in 7) trap '' TERM; sleep 999;; 8) tail /dev/zero;; 9) exit 9;; esac";
    sandbox.write("mine.sh", format!("{by_size}; echo $nodes; seq $nodes"));
    sandbox.run("for n in 6 7 8 9; do locus convert rr:n=$n,c=2 g_$n.gr; done").ok();
    sandbox.run("for i in 0 1; do locus run job.toml --allow-programs --shard $i/2 || exit; done").ok();
    sandbox
        .run("rm job.shard-0*.h5 job.shard-1*.journal; locus merge job.shard-{0,1}-of-2.h5 -o job.h5")
        .ok();
    assert_eq!(outcomes(&sandbox), ["ok", "timeout", "memory", "crash"]);

    sandbox.locus("convert rr:n=10,c=2 g_10.gr").ok();
    let counts = "failed in 3 of 5 samples: 1 timeout, 1 memory, 1 crash";
    sandbox
        .locus("run job.toml --allow-programs")
        .ok()
        .says(&["resuming with 8 of 10", counts])
        .prints(&["failed"]);
    assert_eq!((outcomes(&sandbox)[4], sandbox.text("calls").len()), ("ok", 5));
    let report = sandbox.locus("report job.h5 --json").json();
    assert!(
        report["complete"] == true
            && report["results"][1]["failed"] == 3
            && report["differences"][0]["failed"] == 3
    );
    sandbox.locus("report job.h5 --table").ok().prints(&["| 8.0 | 8.0 | 3 |"]);
    sandbox.locus("report job.h5 --methods").ok().prints(&[
        counts,
        "0.1 s to answer TERM, 100M of memory",
        "got no {seed}",
    ]);
    let failures = results::open(&sandbox.path("job.h5"))
        .dataset("e/g_*/mine:seconds=2,memory=100M,grace=0.1/failures")
        .unwrap();
    let first = failures.read_raw::<hdf5::types::VarLenUnicode>().unwrap()[0].to_string();
    assert!(first.contains("(g_7.gr)") && first.contains("keep their own clock"), "{first}");
}

#[test]
fn a_program_may_open_its_output_twice_and_has_no_terminal() {
    let sandbox = Sandbox::new();
    sandbox.write("twice.sh", "echo 30 > /dev/stdout; read -r line < /dev/tty; seq 30 > /dev/stdout");
    sandbox
        .run("script -qec 'locus solve er:n=30,c=3 -- sh twice.sh' /dev/null")
        .ok()
        .prints(&["servers      30"]);
}

/// The program answers TERM with a set, and ends by itself only when it is called again.
fn with_patient_program() -> Sandbox {
    let first =
        "trap 'echo 30; seq 30; exit' TERM; echo $$ $PPID > ids.new; mv ids.new ids; sleep 999 & wait";
    with_script(
        &format!("if [ -e ids ]; then touch again; {ALL_SERVE}; else {first}; fi"),
        1,
        "mine:seconds=999",
    )
}

#[test]
fn a_program_whose_keeper_was_suspended_is_drawn_again() {
    let sandbox = with_patient_program();
    let running = sandbox.start("locus run job.toml --allow-programs");
    wait_until("the program", || sandbox.has("ids"));
    sandbox.run("kill -STOP $(cat ids); kill -CONT $(cat ids)");
    running.finish().ok();
    assert!(sandbox.has("again"));
}

#[test]
fn a_sample_that_is_disturbed_in_every_try_ends_the_run_and_is_not_stored() {
    let sandbox = with_script("echo >> tries; kill -USR1 $PPID; sleep 999", 1, "mine");
    sandbox.locus("run job.toml --allow-programs").fails(&["in every try"]);
    assert_eq!((sandbox.read("tries").len(), done(&sandbox)[1]), (5, 0));
}

#[test]
fn a_timed_search_that_stood_still_is_drawn_again_on_one_thread() {
    let sandbox = Sandbox::with_job(&job("er:n=50000,c=10", 1, &["search:seconds=2"]));
    let mut running = sandbox.start("locus run job.toml --threads 2");
    assert!(running.says("1 samples"));
    sandbox.run(&format!("sleep 0.3; kill -STOP {0}; sleep 4; kill -CONT {0}", running.id())).ok();
    running.finish().ok();
    let row = &sandbox.locus("report job.h5 --json").json()["results"][0];
    let [wall, cpu] = ["seconds_mean", "cpu_seconds_mean"].map(|name| row[name].as_f64().unwrap());
    assert!(wall < 4.0 && cpu < 1.02 * wall, "{row}");
}

#[test]
fn a_program_that_does_not_end_in_its_trial_has_no_forecast() {
    let sandbox = with_script("sleep 999", 2, "mine");
    sandbox
        .locus("run job.toml --allow-programs --dry-run")
        .ok()
        .prints(&["time: unknown", "longest sample: unknown"]);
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
    running.finish().fails(&["did not end in time after TERM"]);
    wait_until("its processes to end", || living_in(&sandbox).is_empty());
}

#[test]
fn time_and_memory_are_those_of_the_program() {
    let hungry = "import time\nheld = b'x' * 300_000_000\nwhile time.process_time() < 0.3: pass\n";
    for (script, is_hungry) in [
        (
            format!(
                "(python3 -c \"{hungry}open('spun', 'w'); time.sleep(999)\" &); until [ -e spun ]; do sleep 0.1; done; {ALL_SERVE}"
            ),
            true,
        ),
        (ALL_SERVE.into(), false),
    ] {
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
    // It has given no set yet, so it may be mended.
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
    sandbox.run("cd moved; echo >> mine.sh; locus run job.toml --allow-programs").fails(&["--discard"]);
    sandbox.run("cd moved; locus run job.toml --allow-programs --discard mine").ok().says(&["3 of 6"]);
}

#[test]
fn no_descendant_outlives_its_sample_a_stop_or_a_kill() {
    let leaving = "sleep 999 & setsid env -i sleep 999 & timeout 999 sleep 999 &";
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
