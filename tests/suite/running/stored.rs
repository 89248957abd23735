//! Files of every released format version still open whole. Never remake these fixtures; add new ones.

use crate::support::{Sandbox, fixture, results::open, results::samples};
use hdf5::types::VarLenUnicode;

fn with(names: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new();
    names.iter().for_each(|name| sandbox.copy_fixture(&format!("stored/{name}")));
    sandbox
}

#[test]
fn a_version_1_graph() {
    let sandbox = with(&["v1.csr"]);
    sandbox.locus("convert v1.csr g.txt").ok();
    let text = sandbox.text("g.txt");
    let links: Vec<&str> = text.lines().filter(|line| !line.starts_with('#')).collect();
    assert_eq!(
        links,
        ["Évora\tBeja", "Évora\tElvas", "Beja\tFaro", "Faro\tLagos", "Faro\tTavira", "Horta\tHorta"]
    );
}

#[test]
fn a_version_1_journal_rebuilds_its_result() {
    let sandbox = with(&["v1.toml", "v1.csr", "v1.h5.journal"]);
    sandbox.locus("run v1.toml").ok().says(&["all 24 samples were already done"]);
    assert_eq!(sandbox.samples("v1.h5"), samples(&fixture("stored/v1.h5")));
}

#[test]
fn a_version_1_result_is_read_whole_and_extends() {
    let sandbox = with(&["v1.toml", "v1.csr", "v1.h5"]);
    sandbox.write(
        "v1.toml",
        sandbox.text("v1.toml") + "[[experiment]]\nname = 'new'\ngraph = 'er:n=9,c=2'\nalgorithms = ['lc']",
    );
    sandbox.locus("run v1.toml").ok().says(&["resuming with 24 of 25"]);
    let mut extended = sandbox.samples("v1.h5");
    extended.retain(|name, _| !name.starts_with("/new"));
    assert_eq!(extended, samples(&fixture("stored/v1.h5")));
}

#[test]
fn a_version_1_journal_takes_new_samples_after_its_own() {
    let sandbox = with(&["v1.toml", "v1.csr", "v1.h5.journal"]);
    let before = sandbox.read("v1.h5.journal");
    let more = "[[experiment]]\nname = 'more'\ngraph = 'er:n=30,c=3'\nsamples = 9\nalgorithms = ['search:steps=1000']";
    sandbox.write("v1.toml", sandbox.text("v1.toml") + more);
    sandbox.locus("run v1.toml").ok().says(&["resuming with 24 of 33"]);
    let after = sandbox.read("v1.h5.journal");
    assert!(after[8] == 3 && after[16..].starts_with(&before[16..]));

    let extended = sandbox.samples("v1.h5");
    let bounds = "/model/er:n=30,c=3/search:steps=1000/lower_bound";
    assert!(extended[bounds].starts_with(&samples(&fixture("stored/v1.h5"))[bounds]));
    sandbox.remove("v1.h5");
    sandbox.locus("run v1.toml").ok().says(&["all 33 samples were already done"]);
    assert_eq!(sandbox.samples("v1.h5"), extended);
}

/// That release labelled `search:steps=3e7` as `search`, and ran it as that.
#[test]
fn version_1_shards_merge_under_their_labels() {
    let sandbox = with(&["v1-array.toml", "v1-array.shard-0-of-2.h5", "v1-array.shard-1-of-2.h5.journal"]);
    sandbox.locus("merge v1-array.shard-0-of-2.h5 v1-array.shard-1-of-2.h5 -o v1-array.h5").ok();
    let merged = sandbox.samples("v1-array.h5");
    assert_eq!(merged["/array/er:n=30,c=3/search/lower_bound"], ["10"; 4]);
    assert!(!merged["/array/er:n=30,c=3/br:record=true/history"].contains(&"-1".into()));
    sandbox.locus("run v1-array.toml").fails(&[
        "were",
        "search:seconds=25",
        "search:steps=30000000,seconds=25",
    ]);
    assert_eq!(sandbox.samples("v1-array.h5"), merged);
}

/// The fixtures are one shard of a job, and the whole of it, as that release drew them.
#[test]
fn bpd_of_the_first_release_stays_whole_and_takes_no_more_samples() {
    let sandbox = with(&["v1-bpd.toml", "v1-bpd.h5", "v1-bpd.shard-0-of-2.h5"]);
    let released = samples(&fixture("stored/v1-bpd.h5"));
    let cause = ["bpd", "schedule=plain in", "schedule=fast in"];
    sandbox.locus("merge --partial v1-bpd.shard-0-of-2.h5 -o half.h5").ok();
    sandbox.locus("run v1-bpd.toml -o half.h5").fails(&cause);
    sandbox.locus("run v1-bpd.toml --shard 1/2").ok();
    sandbox.run("locus merge v1-bpd.shard-?-of-2.h5 -o mixed.h5").fails(&cause);

    let other = "[[experiment]]\nname = 'new'\ngraph = 'er:n=9,c=2'\nalgorithms = ['lc']";
    sandbox.write("v1-bpd.toml", sandbox.text("v1-bpd.toml") + other);
    sandbox.locus("run v1-bpd.toml").ok().says(&["drew 1 samples"]);
    let mut extended = sandbox.samples("v1-bpd.h5");
    extended.retain(|name, _| !name.starts_with("/new"));
    assert_eq!(extended, released);
    let plan: VarLenUnicode = open(&sandbox.path("v1-bpd.h5")).attr("plan").unwrap().read_scalar().unwrap();
    assert!(plan.contains(r#"["schedule","plain"]"#) && !plan.contains("fast"), "{plan}");
}

#[test]
fn a_version_2_journal_rebuilds_its_result() {
    let sandbox = with(&["v1.toml", "v1.csr", "v2.h5.journal"]);
    sandbox.locus("run v1.toml -o v2.h5").ok().says(&["all 24 samples were already done"]);
    // The fixture holds the same samples as that of version 1.
    assert_eq!(sandbox.samples("v2.h5"), samples(&fixture("stored/v1.h5")));
}

#[test]
fn a_result_names_the_builds_of_its_runs_and_a_search_from_another_release_is_not_extended() {
    let sandbox = with(&["v1.toml", "v1.csr", "v1.h5"]);
    sandbox.write("v1.toml", sandbox.text("v1.toml").replace("instances = 2", "instances = 3"));
    sandbox
        .locus("run v1.toml")
        .fails(&["search:steps=1000 on er:n=30,c=3 has samples of an earlier release"]);
    sandbox.locus("run v1.toml --discard serch").exits(1).says(&["no algorithm serch", "search:steps=1000"]);
    sandbox.locus("run v1.toml --discard 'sea*'").ok().says(&["resuming with 18 of 33", "v1.old-1.h5"]);
    assert_eq!(sandbox.samples("v1.old-1.h5"), samples(&fixture("stored/v1.h5")));
    let runs: VarLenUnicode = open(&sandbox.path("v1.h5")).attr("runs").unwrap().read_scalar().unwrap();
    let runs: Vec<serde_json::Value> = serde_json::from_str(&runs).unwrap();
    let (old, new) = (&runs[0], &runs[runs.len() - 1]);
    assert!(old["program_version"] == "0.1.0" && old["program_commit"].is_null());
    assert!(new["program_version"] == env!("CARGO_PKG_VERSION") && new["program_version"] != "0.1.0");
    assert_eq!(new["program_commit"].as_str().unwrap_or(""), env!("LOCUS_COMMIT"));
    sandbox.locus("--version").ok().prints(&[env!("CARGO_PKG_VERSION"), env!("LOCUS_COMMIT")]);
    sandbox.write("v1.toml", sandbox.text("v1.toml").replace("instances = 3", "instances = 4"));
    sandbox.locus("run v1.toml").ok();
}

#[test]
fn files_of_a_later_version_are_refused_as_such() {
    let sandbox = with(&["v1.csr", "v1.h5", "v1.h5.journal"]);
    let mut graph = sandbox.read("v1.csr");
    graph[8] = 99;
    sandbox.write("later.csr", graph);
    let mut journal = sandbox.read("v1.h5.journal");
    journal[8] = 99;
    let checksum = crc32fast::hash(&journal[..12]);
    journal[12..16].copy_from_slice(&checksum.to_le_bytes());
    sandbox.write("later.h5.journal", journal);
    hdf5::File::open_rw(sandbox.path("v1.h5"))
        .unwrap()
        .attr("format_version")
        .unwrap()
        .write_scalar(&99)
        .unwrap();
    for command in ["info later.csr", "report later.h5", "report v1.h5"] {
        sandbox.locus(command).fails(&["version 99", "upgrade locus"]);
    }
}

#[test]
fn a_version_2_journal_with_the_degrees_of_an_instance_rebuilds_its_result() {
    let sandbox = with(&["v2-kept.toml", "v1.csr", "v2-degrees.h5.journal"]);
    sandbox.locus("run v2-kept.toml -o v2-degrees.h5").ok().says(&["already done"]);
    assert_eq!(sandbox.samples("v2-degrees.h5"), samples(&fixture("stored/v2-kept.h5")));
}

#[test]
fn a_version_2_journal_with_sets_and_its_result_agree() {
    let sandbox = with(&["v2-kept.toml", "v1.csr", "v2-kept.h5.journal"]);
    let stored = samples(&fixture("stored/v2-kept.h5"));
    assert_eq!(stored["/e/v1.csr/lc/sets"].len(), 4);
    sandbox.locus("run v2-kept.toml").ok().says(&["already done"]);
    sandbox.locus(&format!("merge {:?} -o copy.h5", fixture("stored/v2-kept.h5"))).ok();
    assert!(sandbox.samples("v2-kept.h5") == stored && sandbox.samples("copy.h5") == stored);
}

#[test]
fn a_journal_and_a_result_with_cpu_times_and_memory_agree() {
    let sandbox = with(&["v2-usage.h5", "v2-usage.h5.journal"]);
    sandbox.run("mv v2-usage.h5 alone.h5").ok();
    let report = |result: &str| sandbox.locus(&format!("report {result} --json")).json();
    assert_eq!(report("v2-usage.h5"), report("alone.h5"));
    let row = &report("alone.h5")["results"][0];
    assert!(row["cpu_seconds_mean"].as_f64() > Some(0.0) && row["peak_bytes"].as_u64() > Some(0));
    sandbox.locus("report v2-usage.h5 --methods").ok().prints(&["AMD EPYC"]);
}

#[test]
fn a_journal_and_a_result_with_compressed_lists_and_a_program_agree_and_extend() {
    let stored = samples(&fixture("stored/v2-program.h5"));
    assert_eq!(stored["/e/er:n=60,c=3/everyone/servers"], ["60"; 4]);
    assert!(stored["/e/er:n=60,c=3/br:record=true/history"].len() > 64);
    for part in ["v2-program.h5", "v2-program.h5.journal"] {
        let sandbox = with(&["v2-program.toml", "v1.csr", part]);
        sandbox
            .locus("run v2-program.toml --allow-programs")
            .ok()
            .says(&["all 40 samples were already done"]);
        assert_eq!(sandbox.samples("v2-program.h5"), stored);
        sandbox.write("job.toml", sandbox.text("v2-program.toml").replace("samples = 4", "samples = 5"));
        sandbox.locus("run job.toml -o v2-program.h5 --allow-programs").ok().says(&["drew 10 samples"]);
        sandbox.locus("run job.toml --allow-programs").ok();
        assert_eq!(sandbox.samples("v2-program.h5"), sandbox.samples("job.h5"));
    }
}

#[test]
fn failures_of_journal_3_and_result_2_open_whole() {
    for file in ["v3.h5", "v3.h5.journal"] {
        let report = with(&[file]).locus("report v3.h5 --json").json();
        assert!(report["complete"] == true && report["results"][1]["failed"] == 1, "{file}: {report}");
        assert_eq!(report["results"][1]["best"], 9);
    }
}
