//! Damaged files give a graph or an error, and never a panic or a hang.
//!
//! `LOCUS_FUZZ_ROUNDS` lengthens the run.

use super::forms::{Draw, FORMS};
use super::mutating::mutated;
use super::writers::{in_every_format, in_every_wrapping, read, read_with, shape_as_named, zip};
use crate::support::sampling::sample;
use crate::support::{fixture, model, rounds, seeded};
use locus_core::graph::csr_file;
use locus_input::formats::set;
use rand::{RngExt, seq::IndexedRandom};
use xxhash_rust::xxh3::xxh3_128;

fn assert_names_are_distinct(graph: &locus_core::graph::Graph, round: u64) {
    assert_eq!(shape_as_named(graph).0.len(), graph.nodes(), "names clash in round {round}");
}

#[test]
fn mutated_text_gives_a_sound_graph_or_an_error() {
    let files = in_every_format(&model("er:n=12,c=3"));
    let (mut graphs, mut errors) = (0, 0);
    for round in rounds(15_000) {
        let mut stream = seeded("text", round);
        let file = files.choose(&mut stream).unwrap();
        let flags = if round % 8 == 0 { "--min-weight 1" } else { "" };
        match read_with(&mutated(file.text.as_bytes(), &mut stream), file.name, flags) {
            Ok(loaded) if loaded.graph.nodes() > 1000 => {}
            Ok(loaded) => {
                assert_names_are_distinct(&loaded.graph, round);
                graphs += usize::from(!sample(&loaded.graph, "lc").servers.is_empty());
            }
            Err(_) => errors += 1,
        }
    }
    assert!(graphs > 1000 && errors > 1000, "{graphs} graphs and {errors} errors");
}

#[test]
fn a_mutated_table_gives_a_sound_graph_or_an_error_under_any_flag() {
    const FLAGS: [&str; 11] = [
        "--min-weight 1",
        "--weight 4 --min-weight 0.5",
        "",
        "",
        "",
        "--format adjlist",
        "--format sif",
        "--format matrix",
        "--columns 1,3",
        "--header no",
        "--header yes",
    ];
    let (mut graphs, mut errors) = (0, 0);
    for round in rounds(3000) {
        let mut stream = seeded("table", round);
        let table = FORMS.choose(&mut stream).unwrap().2(&mut Draw::new(seeded("drawn table", round)));
        let start = &table.text.as_bytes()[..table.text.len().min(1 << stream.random_range(3..11))];
        match read_with(&mutated(start, &mut stream), table.name, FLAGS.choose(&mut stream).unwrap()) {
            Ok(loaded) if loaded.graph.nodes() > 1000 => {}
            Ok(loaded) => {
                assert_names_are_distinct(&loaded.graph, round);
                graphs += 1;
            }
            Err(_) => errors += 1,
        }
    }
    assert!(graphs > 500 && errors > 500, "{graphs} graphs and {errors} errors");
}

#[test]
fn a_mutated_member_of_an_npz_or_a_node_list_gives_a_graph_or_an_error() {
    let archives = ["written/csr.npz", "written/coo.npz", "misreads/node-list-a.csv.zip"].map(|name| {
        let mut archive = ::zip::ZipArchive::new(std::fs::File::open(fixture(name)).unwrap()).unwrap();
        let count = archive.len();
        let member = |index| {
            let (mut entry, mut bytes) = (archive.by_index(index).unwrap(), Vec::new());
            std::io::copy(&mut entry, &mut bytes).unwrap();
            (String::from_utf8_lossy(entry.name_raw()).into_owned(), bytes)
        };
        (0..count).map(member).collect::<Vec<_>>()
    });
    let (mut graphs, mut errors) = (0, 0);
    for round in rounds(1000) {
        let mut stream = seeded("member", round);
        let mut members = archives.choose(&mut stream).unwrap().clone();
        let harmed = stream.random_range(0..members.len());
        members[harmed].1 = mutated(&members[harmed].1, &mut stream);
        let members: Vec<(&str, &[u8])> =
            members.iter().map(|(name, bytes)| (name.as_str(), bytes.as_slice())).collect();
        match read(&zip(&members), "") {
            Ok(_) => graphs += 1,
            Err(_) => errors += 1,
        }
    }
    assert!(graphs > 50 && errors > 300, "{graphs} graphs and {errors} errors");
}

#[test]
fn a_mutated_archive_never_gives_another_graph() {
    const BZIP2_HEADER_BYTES: usize = 18;
    let file = in_every_format(&model("er:n=30,c=3")).swap_remove(0);
    // A zstd frame has a checksum only if its writer asked for one.
    let checked = in_every_wrapping(file.name, file.text.as_bytes())
        .into_iter()
        .filter(|(name, _)| !name.ends_with("zst"));
    let (mut graphs, mut errors) = (0, 0);
    for (name, bytes) in checked {
        assert_eq!(shape_as_named(&read(&bytes, &name).unwrap().graph), file.shape, "{name}, unharmed");
        for round in rounds(500) {
            let mutant = mutated(&bytes, &mut seeded(&name, round));
            let Ok(loaded) = read(&mutant, &name) else {
                errors += 1;
                continue;
            };
            // bzip2 starts with letters, so a stump such as `BZ h11A` is a sound edge list.
            let is_stump = name.ends_with("bz2") && mutant.len() <= BZIP2_HEADER_BYTES;
            assert!(is_stump || shape_as_named(&loaded.graph) == file.shape, "{name}, round {round}");
            graphs += 1;
        }
    }
    assert!(graphs > 20 && errors > 1000, "{graphs} graphs and {errors} errors");
}

#[test]
fn a_mutated_csr_file_is_refused_even_under_a_matching_checksum() {
    const CHECKSUM: std::ops::Range<usize> = 48..64;
    let (file, sound) =
        (tempfile::NamedTempFile::new().unwrap(), std::fs::read(fixture("stored/v1.csr")).unwrap());
    let open = |bytes: &[u8]| {
        std::fs::write(&file, bytes).unwrap();
        csr_file::open(file.path())
    };
    let mut refused_for_structure = 0;
    for round in rounds(1500) {
        let mut bytes = mutated(&sound, &mut seeded("csr", round));
        assert_eq!(open(&bytes).is_ok(), bytes == sound, "round {round}");
        bytes.resize(sound.len(), 0);
        bytes[CHECKSUM].fill(0);
        let forged = xxh3_128(&bytes).to_le_bytes();
        bytes[CHECKSUM].copy_from_slice(&forged);
        match open(&bytes) {
            Ok(graph) => {
                assert!(["lc", "bpd"].iter().all(|algorithm| !sample(&graph, algorithm).servers.is_empty()))
            }
            Err(error) => refused_for_structure += usize::from(!error.to_string().contains("checksum")),
        }
    }
    assert!(refused_for_structure > 600, "{refused_for_structure}");
}

#[test]
fn a_mutated_set_gives_known_nodes_or_an_error() {
    let graph = model("er:n=40,c=3");
    let mut sound = Vec::new();
    set::write(&graph, &sample(&graph, "lc").servers, &mut sound).unwrap();
    let (mut sets, mut errors) = (0, 0);
    for round in rounds(5000) {
        match set::read_from(&mut mutated(&sound, &mut seeded("set", round)).as_slice(), &graph) {
            Ok(servers) => {
                assert!(servers.iter().all(|&server| server < 40), "round {round}");
                sets += usize::from(!servers.is_empty());
            }
            Err(_) => errors += 1,
        }
    }
    assert!(sets > 100 && errors > 1000, "{sets} sets and {errors} errors");
}
