//! A table is read rightly or refused, and the advice in a refusal leads to the right graph.

use super::forms::{Draw, Expect, FORMS, Table};
use super::writers::{read, read_with, shape_as_named};
use crate::support::{rounds, seeded};
use rand::{RngExt, seq::SliceRandom};
use std::collections::BTreeSet;

/// Whether flags that the refusals name, one after another, give the table's graph.
fn is_settled_by_advice(table: &Table, given: &str) -> bool {
    const FLAGS: [&str; 7] = [
        "--header no",
        "--header yes",
        "--weight none",
        "--names text",
        "--format adjlist",
        "--format sif",
        "--format matrix",
    ];
    let refusal = match read_with(table.text.as_bytes(), table.name, given) {
        Ok(loaded) => return shape_as_named(&loaded.graph) == table.shape,
        Err(refusal) => refusal.to_string(),
    };
    let columns = ["1,2", "2,3", "1,3"].into_iter().filter(|_| refusal.contains("--columns"));
    let named = FLAGS.into_iter().filter(|flag| refusal.contains(flag)).map(String::from);
    let is_new = |flag: &String| !given.contains(flag.split(' ').next().unwrap());
    named
        .chain(columns.map(|ends| format!("--columns {ends}")))
        .filter(is_new)
        .any(|flag| is_settled_by_advice(table, &format!("{given} {flag}")))
}

/// `--nocapture` shows how often each form is refused.
#[test]
fn no_form_is_misread() {
    let mut faults = Vec::new();
    for &(form, expect, make) in FORMS {
        let tables = rounds(200).end as usize;
        let mut refused = 0;
        for round in 0..tables {
            let table = make(&mut Draw::new(seeded(form, round as u64)));
            let fault = match (read(table.text.as_bytes(), table.name), expect) {
                (Ok(loaded), _) if shape_as_named(&loaded.graph) == table.shape => continue,
                (Ok(loaded), _) => format!("misread as {} with {:?}", loaded.format, loaded.notes),
                (Err(error), _) => {
                    refused += 1;
                    let refusal = error.to_string();
                    match expect {
                        Expect::Refused => continue,
                        Expect::Read(_) if is_settled_by_advice(&table, "") => continue,
                        _ => refusal,
                    }
                }
            };
            faults.push(format!("{form}, round {round}: {fault}\n{}", table.text));
        }
        println!("{form}: {refused} of {tables} refused");
        if matches!(expect, Expect::Read(percent) if 100 * refused > percent * tables) {
            faults.push(format!("{form}: {refused} of {tables} refused"));
        }
    }
    assert!(faults.is_empty(), "{} faults, first {}", faults.len(), faults[..faults.len().min(5)].join("\n"));
}

/// The larger one is longer than the part of a table that is sampled.
#[test]
fn the_index_of_a_shuffled_tree_is_no_end() {
    for nodes in [30, 40_000] {
        let mut stream = seeded("shuffled tree", nodes);
        let mut links: Vec<[u64; 2]> =
            (1..nodes).map(|child| [child, stream.random_range(0..child)]).collect();
        links.shuffle(&mut stream);
        for first in [0, 1] {
            let row =
                |(index, link): (usize, &[u64; 2])| format!("{index},{},{}\n", link[first], link[1 - first]);
            let text: String = links.iter().enumerate().map(row).collect();
            assert_is_right_or_advised(&text, "--columns 2,3");
        }
    }
}

fn as_csv(rows: impl IntoIterator<Item = Vec<String>>) -> String {
    rows.into_iter().map(|row| row.join(",") + "\n").collect()
}

fn assert_is_right_or_advised(text: &str, flags: &str) {
    let right = read_with(
        text.as_bytes(),
        "g.csv",
        &format!(
            "{flags} {}",
            if text.starts_with(['i', 'e', 'l', 'r']) { "--header yes" } else { "--header no" }
        ),
    )
    .unwrap()
    .graph;
    let table = Table { name: "g.csv", text: text.into(), shape: shape_as_named(&right) };
    assert!(is_settled_by_advice(&table, ""), "{text:.200}");
}

#[test]
fn the_id_of_a_two_sided_list_is_no_end() {
    let mut stream = seeded("two sides", 0);
    let mut draw = |side: u32, links: usize| -> Vec<[u32; 2]> {
        let mut link = |_| [stream.random_range(0..side), stream.random_range(0..side)];
        Vec::from_iter((0..links).map(&mut link).collect::<BTreeSet<_>>())
    };
    let (dense, sparse) = (draw(50, 400), draw(300, 600));
    let [mut mixed_dense, mut mixed_sparse] = [dense.clone(), sparse.clone()];
    mixed_dense.shuffle(&mut stream);
    mixed_sparse.shuffle(&mut stream);
    let words = ["plant", "bee"];
    let numbers = ["100", "500"];
    let cases = [
        (&dense, words),
        (&sparse, words),
        (&mixed_dense, words),
        (&mixed_sparse, words),
        (&dense, numbers),
        (&sparse, numbers),
        (&mixed_dense, numbers),
    ];
    for (links, [left, right]) in cases {
        for id in ["", "L"] {
            let row = |(at, [a, b]): (usize, &[u32; 2])| {
                vec![format!("{id}{at}"), format!("{left}{a:03}"), format!("{right}{b:03}")]
            };
            assert_is_right_or_advised(&as_csv(links.iter().enumerate().map(row)), "--columns 2,3");
        }
    }
    // These rows show nothing, so only the heading gives the id away.
    let row = |(at, [a, b]): (usize, &[u32; 2])| format!("L{at},{a},{}\n", 1000 + b);
    let rows: String = mixed_sparse.iter().enumerate().map(row).collect();
    for id in ["id", "edge_id", "line"] {
        assert_is_right_or_advised(&format!("{id},user,item\n{rows}"), "--columns 2,3");
    }
}

#[test]
fn a_tree_with_the_order_of_birth_is_still_a_tree() {
    const CHILDREN: usize = 90;
    let row =
        |child: usize| [child, (child - 1) / 3, (child - 1) % 3 + 1].map(|cell| cell.to_string()).to_vec();
    assert_is_right_or_advised(&as_csv((1..=CHILDREN).map(row)), "--columns 1,2");
}

#[test]
fn members_headed_id_keep_their_groups() {
    const MEMBERS: usize = 200;
    const TEAMS: usize = 20;
    let ages: fn(usize) -> usize = |member| 30 + member % 7;
    let salaries: fn(usize) -> usize = |member| 30_000 + 37 * member;
    for attribute in [ages, salaries] {
        let row = |member: usize| format!("m{member},team{},{}\n", member % TEAMS, attribute(member));
        let text = format!("id,team,value\n{}", String::from_iter((0..MEMBERS).map(row)));
        let (nodes, links) = shape_as_named(&read(text.as_bytes(), "g.csv").unwrap().graph);
        assert_eq!((nodes.len(), links.len()), (MEMBERS + TEAMS, MEMBERS));
    }
}

#[test]
fn small_tables_that_fit_a_second_reading_are_not_given_it() {
    let cases = [
        ("1,0,5 2,0,7 3,1,4 4,1,6 5,1,8 6,3,5 7,3,8 8,4,7 9,5,7", "--columns 2,3"),
        ("1,0,3 2,0,6 3,0,7 4,1,6 5,2,6 6,3,6 7,3,7 8,4,7 9,5,7", "--columns 2,3"),
        ("ref,bait_gene,prey_gene L0,6,7 L1,1,4 L2,2,4 L3,2,8 L4,5,8 L5,1,3 L6,6,8 L7,1,8", "--columns 2,3"),
        ("oak,yew ash,fir elm,ash box,yew bay,elm,box fir,bay yew,oak", "--format adjlist"),
        ("1,3,6 2,5,3 3,7,4 4,2 5,7 6,7,5 7,1,8 8,1", "--format adjlist"),
        (
            "0,53,road,rail 1,53,road,rail 2,54,sea,rail 3,51,rail,rail 4,50,rail,road 5,52,sea,rail 6,55,road,sea \
             7,54,rail,rail 8,54,rail,road 9,51,rail,sea 10,50,rail,road 11,51,road,sea",
            "--columns 1,2",
        ),
    ];
    for (rows, flags) in cases {
        assert_is_right_or_advised(&(rows.replace(' ', "\n") + "\n"), flags);
    }
}

#[test]
fn the_hub_that_opens_every_list_is_no_relation() {
    const RIM: usize = 60;
    let names = |nodes: &[usize]| nodes.iter().map(usize::to_string).collect::<Vec<_>>();
    let hub = names(&Vec::from_iter(0..=RIM));
    let rim = (1..=RIM).map(|node| names(&[node, 0, node % RIM + 1, (node + RIM - 2) % RIM + 1]));
    let wheel = read(as_csv([hub].into_iter().chain(rim)).as_bytes(), "g.csv").unwrap();
    let (nodes, links) = shape_as_named(&wheel.graph);
    assert_eq!((nodes.len(), links.len()), (RIM + 1, 2 * RIM));
}
