//! From a pilot to a stated precision.

use crate::support::{Sandbox, job};

fn column(sandbox: &Sandbox, table: &str, name: &str) -> Vec<f64> {
    let report = sandbox.locus("report job.h5 --json").json();
    report[table].as_array().unwrap().iter().map(|row| row[name].as_f64().unwrap()).collect()
}

#[test]
fn a_graphs_own_counts_beat_the_experiments_and_may_be_raised() {
    let text = "[[experiment]]\nname = 'e'\ninstances = 2\nsamples = 3\nalgorithms = ['lc']\n\
                graph = [{ model = 'er', n = [20, 30], c = 3, instances = 4 }, 'er:n=9,c=2', { file = 'spider.txt', samples = 5 }]";
    let sandbox = Sandbox::with_job(text);
    sandbox.copy_fixture("cases/spider.txt");
    sandbox.locus("run job.toml").ok();
    assert_eq!(column(&sandbox, "results", "done"), [12.0, 12.0, 6.0, 5.0]);
    sandbox.write("job.toml", text.replace("instances = 4", "instances = 5"));
    sandbox.locus("run job.toml").ok().says(&["drew 6 samples"]);
    sandbox.write("job.toml", text.replace("samples = 5", "instances = 5"));
    sandbox.locus("run job.toml").fails(&["a graph file is one instance"]);
}

#[test]
fn the_refined_job_reaches_the_precision_and_lowers_no_count() {
    let text = "# Kept.\n[[experiment]]\nname = 'e'\ninstances = 16\nsamples = 8\nalgorithms = ['lc', 'greedy']\n\
                graph = [{ model = 'er', n = [50, 3000], c = 4, hops = [1, 2] }, 'g.txt']";
    for (flags, table, name) in
        [("", "results", "n1_se"), ("--baseline LC", "differences", "n1_difference_se")]
    {
        let sandbox = Sandbox::with_job(text);
        sandbox.run("locus convert er:n=90,c=5 g.txt; locus run job.toml").ok();
        let refined = sandbox
            .locus(&format!("refine job.toml --precision 1e-3 {flags}"))
            .ok()
            .says(&["more samples will take"]);
        sandbox.write(
            "job.toml",
            refined.prints(&["# Kept.", "n = 3000, c = 4, hops = [1, 2], instances = "]).stdout,
        );
        sandbox.locus("run job.toml").ok().says(&["resuming with 1040 of"]);
        let worst = column(&sandbox, table, name).into_iter().fold(0.0, f64::max);
        assert!((5e-4..1.2e-3).contains(&worst), "{worst}");
    }
}

#[test]
fn a_pilot_that_cannot_tell_is_refused() {
    let sandbox = Sandbox::with_job(&job("er:n=50,c=3", 100, &["lc"]));
    let refine = |flags: &str| sandbox.locus(&format!("refine job.toml --precision 1e-3 {flags}"));
    refine("").fails(&["first run it"]);
    sandbox.locus("run job.toml").ok();
    refine("").fails(&["too small to tell", "instances = 1"]);
    sandbox.run("echo instances = 8 >> job.toml; locus run job.toml").ok();
    refine("--baseline br").fails(&["baseline is none of lc"]);
}

#[test]
fn shards_draw_only_what_the_merged_result_lacks() {
    ["[]", "['frequency']", "['sets', 'frequency']"].into_iter().for_each(extend_as_an_array);
}

fn extend_as_an_array(keep: &str) {
    let text = |samples| job("er:n=50,c=3", samples, &["lc"]) + &format!("keep = {keep}");
    let sandbox = Sandbox::with_job(&text(30));
    sandbox.run("locus run job.toml && rm job.h5.journal").ok();
    sandbox.locus("submit job.toml --array 2").ok().says(&["nothing is left"]);
    sandbox.write("job.toml", text(34));
    for index in 0..2 {
        sandbox.locus(&format!("run job.toml --shard {index}/2")).ok().says(&["drew 2 samples"]);
    }
    sandbox.locus("run job.toml --shard 0/2").ok().says(&["already done"]);
    sandbox.run("locus merge --when-complete job.shard-?-of-2.h5 -o job.h5").ok();
    assert!(sandbox.samples("job.h5") == sandbox.reference());
}

#[test]
fn a_report_of_many_series_draws_histograms_on_request() {
    let sandbox = Sandbox::with_job(
        "[[experiment]]\nname = 'e'\nsamples = 20\nalgorithms = ['br']\ngraph = { model = 'er', n = 99, c = [1, 2, 3, 4, 5, 6, 7] }",
    );
    sandbox.locus("run job.toml").ok();
    assert!(!sandbox.locus("report job.h5").ok().stdout.contains("P(n1)"));
    sandbox.locus("report job.h5 --histograms").ok().prints(&["P(n1)"]);
}
