//! The load on the servers.

use super::literal::{Literal, SEED, members, set_of};
use crate::support::{Sandbox, assert_near, job, results::open, seeded};
use locus::results::Results;

#[test]
fn the_load_is_as_its_definition_reads_with_every_option() {
    let mut with_existing = 0;
    for index in 0..120 {
        let sandbox = Sandbox::new();
        let literal = Literal::random(12, &mut seeded("load", index));
        if literal.pose(&sandbox).is_err() {
            continue;
        }
        sandbox.write("links.csv", literal.table());
        let text = job("links.csv", 1, &["lc"]).replace("seed = 7", &format!("seed = {SEED}"));
        sandbox.write(
            "job.toml",
            format!("{text}columns = ['from', 'to']\nweight = 'none'\nundirected = {}\n{}keep = ['sets', 'load']\n{}", !literal.placement.directed, if literal.placement.radius.is_some() && literal.placement.hops.is_none() && !literal.placement.two_sided { "hops = 'any'\n" } else { "" }, literal.job_keys()),
        );
        sandbox.locus("run job.toml --threads 1").ok();
        let results = Results::read(&sandbox.path("job.h5")).unwrap();
        let series = results.series().next().unwrap();
        let servers = members(set_of(&series.set(0, 0).unwrap().unwrap()));
        let reaches = literal.game().reaches;
        let share = |need: usize| {
            1.0 / servers.clone().filter(|&server| reaches[server] >> need & 1 == 1).count() as f64
        };
        let loads =
            Vec::from_iter(servers.clone().map(|server| members(reaches[server]).map(share).sum::<f64>()));
        let stored = |name: &str| {
            let file = open(&sandbox.path("job.h5"));
            Some(
                file.dataset(&format!("e/{}/lc/{name}", series.graph_label()))
                    .ok()?
                    .read_raw::<f64>()
                    .unwrap()[0],
            )
        };
        let Some(highest) = loads.iter().copied().reduce(f64::max) else {
            assert_eq!(stored("max_load"), None);
            continue;
        };
        let mean = f64::from(literal.all_needs().count_ones()) / loads.len() as f64;
        let variance = loads.iter().map(|load| (load - mean).powi(2)).sum::<f64>() / loads.len() as f64;
        assert_near(stored("max_load").unwrap(), highest, 1e-12, index);
        assert_near(stored("load_sd").unwrap(), variance.sqrt(), 1e-12, index);
        with_existing += usize::from(literal.existing != 0);
    }
    assert!(with_existing >= 10, "{with_existing}");
}

#[test]
fn keeping_the_load_changes_no_sample_and_cannot_begin_halfway() {
    let plain = job("er:n=200,c=4", 20, &["lc", "br"]);
    let sandbox = Sandbox::with_job(&plain);
    let report = |flags: &str| {
        sandbox.locus(&format!("run job.toml {flags}")).ok();
        sandbox.locus("report job.h5 --json").ok().json()["results"][1].clone()
    };
    let without = report("");
    sandbox.write("job.toml", plain + "keep = ['load']");
    sandbox.locus("run job.toml").fails(&[r#"keep was [] and is now ["load"]"#]);
    let with = report("--fresh");
    assert_eq!(with["n1_mean"], without["n1_mean"]);
    assert!(
        with["observables"]["max_load"]["mean"].as_f64().unwrap() > 1.0 / with["n1_mean"].as_f64().unwrap()
    );
}
