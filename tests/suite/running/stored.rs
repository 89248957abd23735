//! Files of every released format version still open whole. Never remake these fixtures; add new ones.

use crate::support::{Sandbox, fixture, results::samples};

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
