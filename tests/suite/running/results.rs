//! What a result file holds, and what `report` makes of it.

use crate::support::{Sandbox, assert_near, job, results::open};
use hdf5::{Location, types::VarLenUnicode};

fn number(place: &Location, name: &str) -> f64 {
    place.attr(name).unwrap().read_scalar().unwrap()
}

fn mean_and_deviation(values: &[f64]) -> (f64, f64) {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    (
        mean,
        (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (values.len() - 1) as f64).sqrt(),
    )
}

#[test]
fn statistics_and_histogram_follow_from_the_samples() {
    for instances in [1, 5] {
        let text = job("er:n=5000,c=6", 60, &["br"]) + &format!("instances = {instances}\n");
        let sandbox = Sandbox::with_job(&text);
        sandbox.locus("run job.toml --threads 2").ok();
        let file = open(&sandbox.path("job.h5"));
        assert_eq!(file.attr("job").unwrap().read_scalar::<VarLenUnicode>().unwrap().as_str(), text);
        assert_eq!(
            ["format_version", "seed", "ranks", "threads"].map(|name| number(&file, name)),
            [2.0, 7.0, 1.0, 2.0]
        );
        let graph = file.group("e/er:n=5000,c=6").unwrap();
        assert_eq!(["nodes", "edges", "c"].map(|name| number(&graph, name)), [5000.0, 15000.0, 6.0]);

        let series = graph.group("br").unwrap();
        let values = |name| series.dataset(name).unwrap().read_raw::<f64>().unwrap();
        assert!(
            ["servers", "seconds"]
                .iter()
                .all(|name| series.dataset(name).unwrap().shape() == [instances, 60])
        );
        let taxes: Vec<f64> = values("servers").iter().map(|size| size / 5000.0).collect();
        let units: Vec<f64> = if instances > 1 {
            taxes.chunks(60).map(|of| mean_and_deviation(of).0).collect()
        } else {
            taxes.clone()
        };
        let ((mean, deviation), error) =
            (mean_and_deviation(&taxes), mean_and_deviation(&units).1 / (units.len() as f64).sqrt());
        let row = &sandbox.locus("report job.h5 --json").json()["results"][0];
        for (name, expected) in [("n1_mean", mean), ("n1_sd", deviation), ("n1_se", error)] {
            assert_near(number(&series, name), expected, 1e-12, name);
            assert_near(row[name].as_f64().unwrap(), expected, 1e-12, name);
        }
        assert_eq!(values("best").len() as f64, values("servers").into_iter().fold(f64::MAX, f64::min));

        let (edges, counts, density) =
            (values("histogram/edges"), values("histogram/counts"), values("histogram/density"));
        assert_eq!(counts.iter().sum::<f64>(), taxes.len() as f64);
        assert_eq!([edges.len() - 1, density.len()], [counts.len(); 2]);
        for ((ends, count), density) in edges.windows(2).zip(counts).zip(density) {
            let width = ends[1] - ends[0];
            assert_near(width * 5000.0, (width * 5000.0).round(), 1e-6, "set sizes in a bin");
            assert_eq!(taxes.iter().filter(|&tax| (ends[0]..ends[1]).contains(tax)).count() as f64, count);
            assert_near(density * width, count / taxes.len() as f64, 1e-9, "density");
        }
        sandbox.locus("report job.h5").ok().prints(&[&format!("{mean:.6}"), "P(n1) of br", "█"]);
    }
}

#[test]
fn the_report_gives_each_mechanism_its_distance_from_the_bound() {
    let sandbox = Sandbox::with_job(&job("spider.txt", 3, &["greedy", "search"]));
    sandbox.copy_fixture("cases/spider.txt");
    sandbox.locus("run job.toml").ok().prints(&["over bound", "33.33%", "0.00%"]);
    let rows = &sandbox.locus("report job.h5 --json").json()["results"];
    assert_eq!(rows[0]["lower_bound"], 3.0);
    assert_near(rows[0]["gap"].as_f64().unwrap(), 1.0 / 3.0, 1e-12, "greedy's gap");
}

#[test]
fn a_shape_that_rests_on_one_sample_is_left_empty() {
    let sandbox = Sandbox::with_job(&job("er:n=36,c=5", 16, &["bpd"]).replace("seed = 7", "seed = 1"));
    sandbox.locus("run job.toml").ok();
    let mut sizes =
        sandbox.samples("job.h5").into_iter().find(|found| found.0.ends_with("/servers")).unwrap().1;
    sizes.sort();
    assert_eq!(sizes.chunk_by(PartialEq::eq).map(<[String]>::len).max(), Some(15));
    let row = &sandbox.locus("report job.h5 --json").json()["results"][0];
    for figure in ["n1_skewness", "n1_skewness_se", "n1_kurtosis", "n1_kurtosis_se"] {
        assert!(row[figure].is_null(), "{figure} is {}", row[figure]);
    }
    let [deviation, error] = ["n1_sd_within", "n1_sd_within_se"].map(|figure| row[figure].as_f64().unwrap());
    assert!(0.5 * deviation < error && error <= deviation, "{deviation} ± {error}");
}

#[test]
fn names_stay_text_in_hdf5_and_in_spreadsheets() {
    let experiment =
        |name: &str| format!("[[experiment]]\nname = '{name}'\ngraph = 'towns.csv'\nalgorithms = ['lc']\n");
    let sandbox = Sandbox::with_job(&["a/b", "a%2Fb", ".", "=SUM(1,2)"].map(experiment).concat());
    sandbox.copy_fixture("cases/towns.csv");
    sandbox.locus("run job.toml").ok();
    assert_eq!(
        open(&sandbox.path("job.h5")).member_names().unwrap(),
        ["%2E", "=SUM(1,2)", "a%252Fb", "a%2Fb"]
    );
    assert_eq!(sandbox.samples("job.h5")["/a%2Fb/towns.csv/lc/best"], ["São Bento"]);
    sandbox.remove("job.h5.journal");
    sandbox.locus("report job.h5 --csv").ok().prints(&[
        "experiment,graph,algorithm",
        "\na/b,",
        "\n\"'=SUM(1,2)\",",
    ]);
}
