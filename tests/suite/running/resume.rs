//! The same command again: resuming, extending, and refusing.

use crate::support::{MIXED_JOB, Sandbox, job, process::signal, process::wait_until};

#[test]
#[ignore = "takes long: make test-slow"]
fn slow_a_journal_cut_at_any_byte_resumes_to_the_same_samples() {
    let sandbox =
        Sandbox::with_job("[[experiment]]\nname='e'\ngraph='er:n=20,c=3'\nalgorithms='lc'\nsamples=3");
    sandbox.locus("run job.toml").ok();
    let (journal, samples) = (sandbox.read("job.h5.journal"), sandbox.samples("job.h5"));
    // Deep in the text of a description, one cut is like the next.
    let is_deep_in_text = |at: usize| {
        at > 8
            && journal
                .get(at - 8..at + 8)
                .is_some_and(|near| near.iter().all(|byte| (b' '..=b'~').contains(byte)))
    };
    for length in (0..=journal.len()).filter(|&at| !is_deep_in_text(at) || at % 50 == 0) {
        sandbox.remove("job.h5");
        sandbox.write("job.h5.journal", &journal[..length]);
        sandbox.locus("run job.toml --threads 1").ok();
        assert_eq!(sandbox.samples("job.h5"), samples, "cut at byte {length}");
    }
}

#[test]
fn a_damaged_record_costs_only_its_own_frame() {
    let sandbox = Sandbox::with_job(&job("er:n=50,c=3", 2000, &["lc"]));
    sandbox.locus("run job.toml").ok();
    let (mut journal, samples) = (sandbox.read("job.h5.journal"), sandbox.samples("job.h5"));
    let middle = journal.len() / 2;
    journal[middle] ^= 1;
    sandbox.write("job.h5.journal", journal);
    sandbox.remove("job.h5");
    let left = sandbox.locus("status job.h5 --json").json()["left"].as_u64().unwrap();
    assert!((1..=64).contains(&left), "{left}");
    sandbox.locus("run job.toml").ok().says(&["torn or damaged", &format!("drew {left} samples")]);
    assert!(sandbox.samples("job.h5") == samples);
}

#[test]
fn more_samples_instances_or_experiments_extend_a_result() {
    let sandbox = Sandbox::with_mixed_job();
    sandbox.locus("run job.toml").ok();
    let added = "[[experiment]]\nname = 'new'\ngraph = 'rr:n=50,c=3'\nalgorithms = ['lc']\n";
    let mut text = MIXED_JOB.to_string();
    for (before, after, drawn) in [
        ("samples = 4", "samples = 5", 60),
        ("instances = 3", "instances = 4", 100),
        ("seed = 11\n", &format!("seed = 11\n{added}"), 1),
    ] {
        text = text.replace(before, after);
        sandbox.write("job.toml", &text);
        sandbox.locus("run job.toml").ok().says(&[&format!("drew {drawn} samples")]);
        assert!(sandbox.samples("job.h5") == sandbox.reference(), "{after}");
        // The result file alone is enough to go on from.
        sandbox.remove("job.h5.journal");
    }
}

#[test]
fn any_other_change_is_refused_and_shown() {
    let sandbox = Sandbox::with_mixed_job();
    sandbox.locus("run job.toml").ok();
    let stored = || [sandbox.read("job.h5"), sandbox.read("job.h5.journal")];
    let before = stored();
    let changes = [
        ("seed = 11", "seed = 12", "seed was 11 and is now 12"),
        ("samples = 4", "samples = 3", "samples was 4 and is now 3"),
        ("[3, 6]", "[3, 7]", "er:n=300,c=6: removed"),
        (r#"["lc", "br"]"#, r#"["lc"]"#, "algorithms were"),
    ];
    for (was, is, shown) in changes {
        sandbox.write("job.toml", MIXED_JOB.replace(was, is));
        sandbox.locus("run job.toml").fails(&[shown, "To start afresh"]);
    }
    sandbox.write("job.toml", format!("# A new remark changes nothing.\n{MIXED_JOB}"));
    sandbox.locus("run job.toml --dry-run").ok().prints(&["0 left"]);
    sandbox.write("towns.csv", "from,to\nSão Bento,Óbidos\n");
    sandbox.locus("run job.toml").fails(&["towns.csv: the graph changed from 3 nodes", "To start afresh"]);
    assert!(stored() == before);
}

#[test]
fn a_live_run_keeps_its_output_and_a_dead_one_does_not() {
    let sandbox = Sandbox::with_job(&job("er:n=20000,c=10", 1_000_000, &["lc"]));
    let mut first = sandbox.start("locus run job.toml --threads 1");
    assert!(first.says("ranks: 1"));
    let status = || sandbox.locus("status job.h5 --json").json();
    wait_until("a sample in the journal", || status()["done"].as_u64().unwrap() > 0);
    sandbox.locus("run job.toml").fails(&["another run is writing job.h5"]);
    let live = status();
    assert!(
        live["state"] == "running"
            && live["samples_per_second"].as_f64() > Some(0.0)
            && live["seconds_to_go"].as_f64() > Some(0.0)
    );
    assert!(first.is_alive());

    signal(first.id(), libc::SIGKILL);
    first.finish();
    let dead = status();
    assert!(dead["state"] == "stopped" && dead["done"].as_u64().unwrap() >= live["done"].as_u64().unwrap());
    sandbox.locus("status job.h5").ok().prints(&["stopped", "left", "samples/s", "time to go"]);
    let mut second = sandbox.start("locus run job.toml --threads 1");
    assert!(second.says(&format!("resuming with {} of", dead["done"])));
}

#[test]
fn a_run_is_finished_only_once_its_result_file_is_written() {
    let sandbox = Sandbox::with_job(&job("er:n=50,c=3", 2, &["lc"]));
    let state = || sandbox.locus("status job.h5 --json").json()["state"].take();
    sandbox.run("locus run job.toml && cp job.h5 old.h5").ok();
    sandbox.write("job.toml", job("er:n=50,c=3", 3, &["lc"]));
    for loss in ["rm job.h5", "cp old.h5 job.h5"] {
        sandbox.locus("run job.toml").ok();
        assert_eq!(state(), "finished");
        sandbox.run(loss).ok();
        assert_eq!(state(), "stopped", "{loss}");
        sandbox.locus("status job.h5").ok().prints(&["before the result file was written"]);
    }
}

#[test]
#[ignore = "draws two million samples"]
fn slow_a_large_finished_job_is_not_read_again_unless_its_journal_has_grown() {
    let text = |samples| crate::support::job("er:n=4,c=1", samples, &["br"]);
    let sandbox = Sandbox::with_job(&text(2_000_001));
    sandbox.locus("run job.toml").ok();
    assert_eq!(sandbox.locus("run job.toml").ok().says(&["already done"]).stdout, "");
    sandbox.write("job.toml", text(2_000_002));
    sandbox.run("cp job.h5 before.h5 && locus run job.toml && mv before.h5 job.h5").ok();
    sandbox.locus("status job.h5").ok().prints(&["stopped", "2000002 of 2000002"]);
}
