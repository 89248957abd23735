//! Random graphs as tables of every form that users have, with random names, orders and extra columns.

use super::writers::Shape;
use locus_core::stream::Stream;
use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};
use std::collections::BTreeSet;

type Rows = Vec<Vec<String>>;

pub struct Table {
    pub name: &'static str,
    pub text: String,
    pub shape: Shape,
}

/// What may become of a form.
#[derive(Clone, Copy, PartialEq)]
pub enum Expect {
    /// It is read, but for at most so many tables in a hundred.
    Read(usize),
    /// Each table is refused, or else read rightly. No flag need settle it.
    Refused,
}

type Writer = fn(&mut Draw) -> Table;

pub const FORMS: &[(&str, Expect, Writer)] = &[
    ("links", Expect::Read(4), |draw| draw.links().extras().plain()),
    ("links under any header", Expect::Read(5), |draw| draw.links().extras().headed(HEADINGS).plain()),
    ("links with repeats", Expect::Read(5), |draw| draw.links().repeated().extras().plain()),
    ("trees", Expect::Read(30), |draw| draw.tree().extras().plain()),
    ("paths, rings and stars", Expect::Read(45), |draw| draw.chain().extras().plain()),
    ("two-sided lists", Expect::Read(70), |draw| draw.two_sided().extras().plain()),
    ("ends under known headings", Expect::Read(0), |draw| {
        draw.links().extras().headed(KNOWN_HEADINGS).scattered().plain()
    }),
    ("ends under paired headings", Expect::Read(1), |draw| {
        draw.links().extras().headed(PAIRED_HEADINGS).after_id().plain()
    }),
    ("an index first", Expect::Read(75), |draw| draw.links().extras().after_index().plain()),
    ("an id first", Expect::Read(90), |draw| draw.links().extras().after_id().plain()),
    ("a relation between", Expect::Read(75), |draw| draw.links().extras().around_relation().plain()),
    ("indented rows", Expect::Read(5), |draw| draw.links().extras().indented()),
    ("empty targets", Expect::Read(12), |draw| draw.links().extras().with_empty_targets()),
    ("whole numbers as reals", Expect::Read(8), |draw| {
        draw.numbered().links().with_real_targets().extras().plain()
    }),
    ("SIF", Expect::Read(0), |draw| draw.sif("g.sif")),
    ("SIF under another name", Expect::Read(25), |draw| draw.sif("g.txt")),
    ("lists after a colon", Expect::Read(0), Draw::colon_lists),
    ("plain lists", Expect::Read(42), Draw::plain_lists),
    ("matrices", Expect::Read(0), Draw::matrix),
    ("distances between all nodes", Expect::Read(100), Draw::distances),
    ("matrices of words", Expect::Refused, Draw::word_matrix),
    ("matrices with more than their entries", Expect::Refused, Draw::near_matrix),
    ("stacked incidence matrices", Expect::Read(70), Draw::stacked),
    ("a measure first", Expect::Read(100), |draw| draw.any_links().after_measure().plain()),
    ("a rounded measure first", Expect::Read(100), |draw| draw.any_links().after_rounded_measure().plain()),
    ("SIF with punctuation in its names", Expect::Read(20), |draw| draw.punctuated("").sif("g.sif")),
    ("SIF with punctuation under another name", Expect::Read(25), |draw| draw.punctuated("g").sif("g.txt")),
    ("tables of nodes", Expect::Refused, Draw::node_table),
    ("GAL", Expect::Refused, Draw::gal),
    ("incidence matrices", Expect::Refused, Draw::incidence),
    ("2 x m arrays", Expect::Refused, |draw| draw.links().transposed()),
    ("printed pairs", Expect::Refused, |draw| draw.links().printed()),
];

const HEADINGS: &[[&str; 2]] =
    &[["Source", "Target"], ["from", "to"], ["gene", "partner"], ["cityA", "cityB"]];
const KNOWN_HEADINGS: &[[&str; 2]] = &[
    ["bus0", "bus1"],
    ["fbus", "tbus"],
    ["F_BUS", "T_BUS"],
    ["from_bus", "to_bus"],
    ["Bait", "Prey"],
    ["Interactor_A", "Interactor_B"],
    ["ID(s)_interactor_A", "ID(s)_interactor_B"],
];
const PAIRED_HEADINGS: &[[&str; 2]] =
    &[["bait_gene", "prey_gene"], ["station1", "station2"], ["start", "end"]];

const MOST_PLACES: usize = 20;

/// A table in the making.
pub struct Draw {
    stream: Stream,
    names: Vec<String>,
    links: Vec<(usize, usize)>,
    header: Vec<String>,
    rows: Rows,
    separator: &'static str,
}

impl Draw {
    pub fn new(mut stream: Stream) -> Draw {
        let most = *[12, 30, 100].choose(&mut stream).unwrap();
        let nodes = stream.random_range(most / 2 + 2..=most);
        let separator = *[" ", "\t", ",", ";"].choose(&mut stream).unwrap();
        let mut draw = Draw {
            stream,
            names: Vec::new(),
            links: Vec::new(),
            header: Vec::new(),
            rows: Vec::new(),
            separator,
        };
        let naming = draw.below(5);
        draw.names = draw.names_of(nodes, naming);
        let wanted = draw.stream.random_range(nodes..=2 * nodes);
        let mut links = BTreeSet::new();
        while links.len() < wanted {
            let (a, b) = (draw.below(nodes), draw.below(nodes));
            links.extend((a != b).then_some((a.min(b), a.max(b))));
        }
        draw.links = links.into_iter().collect();
        if draw.stream.random() {
            draw.links.shuffle(&mut draw.stream);
            for link in &mut draw.links {
                *link = if draw.stream.random() { *link } else { (link.1, link.0) };
            }
        }
        draw
    }

    fn below(&mut self, end: usize) -> usize {
        self.stream.random_range(0..end)
    }

    fn names_of(&mut self, count: usize, naming: usize) -> Vec<String> {
        let letter = |number: usize| char::from(b'a' + (number % 26) as u8);
        let mut name = |node: usize| match naming {
            0 | 1 => (node + naming).to_string(),
            2 => (1000 + 97 * node + self.below(97)).to_string(),
            3 => format!("P{:05}", 31 * node),
            _ => format!("{}o{}ix", letter(node), letter(node / 26 + 7)),
        };
        (0..count).map(&mut name).collect()
    }

    fn numbered(&mut self) -> &mut Draw {
        let naming = self.below(3);
        self.names = self.names_of(self.names.len(), naming);
        self
    }

    fn links(&mut self) -> &mut Draw {
        self.rows =
            self.links.iter().map(|&(a, b)| vec![self.names[a].clone(), self.names[b].clone()]).collect();
        self
    }

    fn repeated(&mut self) -> &mut Draw {
        for _ in 0..self.below(2 * self.rows.len()) {
            let row = self.rows.choose(&mut self.stream).unwrap().clone();
            self.rows.push(row);
        }
        self
    }

    fn tree(&mut self) -> &mut Draw {
        let is_child_first: bool = self.stream.random();
        self.links = (1..self.names.len()).map(|child| (child, self.below(child))).collect();
        for link in self.links.iter_mut().filter(|_| !is_child_first) {
            *link = (link.1, link.0);
        }
        self.links()
    }

    fn chain(&mut self) -> &mut Draw {
        let nodes = self.names.len();
        self.links = match self.below(4) {
            0 => (1..nodes).map(|node| (node - 1, node)).collect(),
            1 => (0..nodes).map(|node| (node, (node + 1) % nodes)).collect(),
            2 => (1..nodes).map(|node| (0, node)).collect(),
            _ => (1..nodes).map(|node| (node, 0)).collect(),
        };
        self.links()
    }

    /// Members, each of one or of several groups.
    fn two_sided(&mut self) -> &mut Draw {
        let members = self.names.len();
        let groups = 3 + self.below(members);
        let are_words = self.stream.random();
        self.names.extend(
            (0..groups)
                .map(|group| if are_words { format!("club_{group}") } else { (50_000 + group).to_string() }),
        );
        let most_each = 1 + self.below(3);
        let mut links = BTreeSet::new();
        for member in 0..members {
            for _ in 0..=self.below(most_each) {
                links.insert((member, members + self.below(groups)));
            }
        }
        self.links = links.into_iter().collect();
        self.links()
    }

    fn with_real_targets(&mut self) -> &mut Draw {
        self.rows.iter_mut().for_each(|row| row[1] += ".0");
        self
    }

    fn extras(&mut self) -> &mut Draw {
        for _ in 0..self.below(4) {
            let kind = self.below(9);
            for at in 0..self.rows.len() {
                let cell = match kind {
                    0 => format!("{:.3}", self.stream.random::<f64>()),
                    1 => (1 + self.below(5)).to_string(),
                    2 => (1 + self.below(100)).to_string(),
                    3 => ["road", "rail", "sea"][self.below(3)].into(),
                    4 => format!("pmid:{}", 7000 + 13 * at),
                    5 => format!("2020-03-{:02}", 1 + self.below(28)),
                    6 => (1_600_000_000 + 60 * at + self.below(60)).to_string(),
                    7 => ["1", "-1"][self.below(2)].into(),
                    _ => "1".into(),
                };
                self.rows[at].push(cell);
            }
        }
        self
    }

    fn headed(&mut self, choices: &[[&str; 2]]) -> &mut Draw {
        let ends = choices.choose(&mut self.stream).unwrap();
        self.header = ends
            .iter()
            .chain(&["length", "kind", "origin_lab"])
            .take(self.rows[0].len())
            .map(|word| word.to_string())
            .collect();
        self
    }

    fn scattered(&mut self) -> &mut Draw {
        let mut order: Vec<usize> = (0..self.header.len()).collect();
        order.shuffle(&mut self.stream);
        for row in self.rows.iter_mut().chain([&mut self.header]) {
            *row = order.iter().map(|&at| row[at].clone()).collect();
        }
        self.after_id()
    }

    fn insert(
        &mut self,
        column: usize,
        heading: &str,
        mut cell: impl FnMut(&mut Draw, usize) -> String,
    ) -> &mut Draw {
        for at in 0..self.rows.len() {
            let cell = cell(self, at);
            self.rows[at].insert(column, cell);
        }
        if !self.header.is_empty() {
            self.header.insert(column, heading.into());
        }
        self
    }

    fn after_index(&mut self) -> &mut Draw {
        let first = self.below(2);
        self.insert(0, "", |_, row| (first + row).to_string())
    }

    fn after_id(&mut self) -> &mut Draw {
        let are_words: bool = self.stream.random();
        self.insert(
            0,
            "line",
            |_, row| if are_words { format!("L{row}") } else { (100_900 + 7 * row).to_string() },
        )
    }

    fn relations(&mut self) -> &'static [&'static str] {
        [&["pp"][..], &["binds", "inhibits", "activates"], &["1", "-1"], &["->"]][self.below(4)]
    }

    fn around_relation(&mut self) -> &mut Draw {
        let relations = self.relations();
        self.insert(1, "type", |draw, _| relations[draw.below(relations.len())].into())
    }

    fn table(&self, name: &'static str, text: String, has_all_nodes: bool) -> Table {
        let ends = |&(a, b): &(usize, usize)| {
            let (a, b) = (&self.names[a], &self.names[b]);
            [a.min(b).clone(), a.max(b).clone()]
        };
        let links: BTreeSet<[String; 2]> = self.links.iter().map(ends).collect();
        let nodes = if has_all_nodes {
            self.names.iter().cloned().collect()
        } else {
            links.iter().flatten().cloned().collect()
        };
        Table { name, text, shape: (nodes, links) }
    }

    fn text(&self) -> String {
        let rows = [&self.header].into_iter().chain(&self.rows).filter(|row| !row.is_empty());
        rows.map(|row| row.join(self.separator) + "\n").collect()
    }

    fn plain(&mut self) -> Table {
        self.table("g.txt", self.text(), false)
    }

    fn indented(&mut self) -> Table {
        self.separator = "\t";
        self.insert(0, "", |_, _| String::new()).plain()
    }

    fn with_empty_targets(&mut self) -> Table {
        self.separator = [",", "\t"][self.below(2)];
        let width = self.rows[0].len();
        for node in
            (0..self.names.len()).filter(|&node| self.links.iter().all(|&(a, b)| a != node && b != node))
        {
            let mut row = vec![String::new(); width];
            row[0].clone_from(&self.names[node]);
            self.rows.insert(self.stream.random_range(1..=self.rows.len()), row);
        }
        self.table("g.csv", self.text(), true)
    }

    /// Each node with the targets of its links, or with all its neighbours.
    fn lists(&self, is_mutual: bool) -> Rows {
        let mut rows: Rows = self.names.iter().map(|name| vec![name.clone()]).collect();
        for &(a, b) in &self.links {
            rows[a].push(self.names[b].clone());
            rows[b].extend(is_mutual.then(|| self.names[a].clone()));
        }
        rows
    }

    fn sif(&mut self, name: &'static str) -> Table {
        self.separator = [" ", "\t"][self.below(2)];
        let relations = self.relations();
        let most_targets = [1, 2, usize::MAX][self.below(3)];
        for (list, all) in self.lists(false).into_iter().zip(self.lists(true)) {
            self.rows.extend((all.len() == 1).then_some(all));
            for targets in list[1..].chunks(most_targets) {
                let relation = relations[self.below(relations.len())];
                self.rows.push([&[list[0].clone(), relation.into()], targets].concat());
            }
        }
        self.table(name, self.text(), true)
    }

    fn colon_lists(&mut self) -> Table {
        let (open, between, close) =
            [("", " ", ""), ("", ", ", ""), ("[", ", ", "]"), ("", "\t", "")][self.below(4)];
        let is_mutual = self.stream.random();
        let line = |row: &Vec<String>| format!("{}: {open}{}{close}\n", row[0], row[1..].join(between));
        self.table("g.lst", self.lists(is_mutual).iter().map(line).collect(), true)
    }

    fn plain_lists(&mut self) -> Table {
        if self.below(3) == 0 {
            let nodes = self.names.len();
            self.links = (0..nodes)
                .flat_map(|node| [(node, (node + 1) % nodes), (node, (node + 3) % nodes)])
                .collect();
        }
        let is_mutual = self.stream.random();
        self.rows = self.lists(is_mutual);
        self.table("g.txt", self.text(), true)
    }

    /// `labels` stand above the `entries` if there are any, and the nodes' names beside them if `is_labelled`.
    fn grid(&mut self, entries: Rows, labels: Vec<String>, is_labelled: bool) -> String {
        self.rows = entries;
        self.header = labels;
        if is_labelled {
            let corner = if self.separator == " " { "id" } else { ["", "id"][self.below(2)] };
            self.insert(0, corner, |draw, row| draw.names[row].clone());
        }
        self.text()
    }

    fn matrix(&mut self) -> Table {
        let nodes = self.names.len();
        let (is_weighted, is_mutual) = (self.stream.random(), self.below(4) > 0);
        let mut entries = vec![vec![String::from("0"); nodes]; nodes];
        for (a, b) in self.links.clone() {
            entries[a][b] = if is_weighted { format!("{}.5", self.below(9)) } else { "1".into() };
            if is_mutual {
                entries[b][a] = entries[a][b].clone();
            }
        }
        let (above, beside) = (self.stream.random::<bool>(), self.stream.random::<bool>());
        if !above && !beside {
            self.names = self.names_of(nodes, 1);
        }
        let text = self.grid(entries, if above { self.names.clone() } else { Vec::new() }, beside);
        self.table("g.csv", text, true)
    }

    /// Such a matrix has the same numbers in its first row and its first column, as one with labels has.
    fn distances(&mut self) -> Table {
        let nodes = self.names.len().min(MOST_PLACES);
        self.names.truncate(nodes);
        self.links = (0..nodes).flat_map(|a| (0..a).map(move |b| (a, b))).collect();
        let mut entries = vec![vec![String::from("0"); nodes]; nodes];
        for (a, b) in self.links.clone() {
            entries[a][b] = (2000 + self.below(3000)).to_string();
            entries[b][a] = entries[a][b].clone();
        }
        let is_labelled = self.stream.random();
        self.names = self.names_of(nodes, if is_labelled { 4 } else { 1 });
        let text = self.grid(entries, Vec::new(), is_labelled);
        self.table("g.csv", text, true)
    }

    fn word_matrix(&mut self) -> Table {
        self.separator = ",";
        let [no, yes] = [["no", "yes"], ["", "x"]][self.below(2)];
        let mut entries = vec![vec![String::from(no); self.names.len()]; self.names.len()];
        for &(a, b) in &self.links {
            entries[a][b] = yes.into();
            entries[b][a] = yes.into();
        }
        let text = self.grid(entries, self.names.clone(), true);
        self.table("g.csv", text, true)
    }

    /// With columns of remarks or of row numbers, a repeated label, or totals.
    fn near_matrix(&mut self) -> Table {
        let nodes = self.names.len();
        let most = [1, 9][self.below(2)];
        let is_mutual = self.below(3) > 0;
        let mut entries = vec![vec![0; nodes]; nodes];
        for (a, b) in self.links.clone() {
            entries[a][b] = 1 + self.below(most);
            entries[b][a] = if is_mutual { entries[a][b] } else { 0 };
        }
        let fault = self.below(6);
        if fault == 0 || fault == 1 {
            entries.iter_mut().for_each(|row| row.push(row.iter().sum()));
        }
        if fault == 1 || fault == 2 {
            entries.push((0..entries[0].len()).map(|at| entries.iter().map(|row| row[at]).sum()).collect());
        }
        self.names.push("Total".into());
        if fault == 1 && self.stream.random() {
            self.names.rotate_right(1);
            entries.rotate_right(1);
            entries.iter_mut().for_each(|row| row.rotate_right(1));
        }
        if fault == 3 {
            self.names[nodes - 1] = self.names[2].clone();
        }
        let labels = if self.below(4) > 0 { self.names[..entries[0].len()].to_vec() } else { Vec::new() };
        self.grid(
            entries.iter().map(|row| row.iter().map(usize::to_string).collect()).collect(),
            labels,
            true,
        );
        if fault == 4 {
            let column = [1, nodes + 1][self.below(2)];
            for heading in &["remark", "status", "season", "colour"][..1 + self.below(4)] {
                self.insert(column, heading, |draw, _| ["seen", "new"][draw.below(2)].into());
            }
        } else if fault == 5 {
            self.insert(0, "row", |_, row| row.to_string());
        }
        self.table("g.csv", self.text(), true)
    }

    /// As `DataFrame.stack().to_csv()` writes it.
    fn stacked(&mut self) -> Table {
        self.separator = ",";
        self.two_sided().insert(2, "", |_, _| "1".into());
        let levels = [["", ""], ["species", ""], ["level_0", "level_1"]][self.below(3)];
        self.header = [levels[0], levels[1], "0"].map(String::from).into();
        self.plain()
    }

    fn any_links(&mut self) -> &mut Draw {
        if self.stream.random() { self.links() } else { self.two_sided() }.extras()
    }

    fn after_measure(&mut self) -> &mut Draw {
        self.insert(0, "metres", |draw, _| format!("{:.4}", 900.0 * draw.stream.random::<f64>()))
    }

    fn after_rounded_measure(&mut self) -> &mut Draw {
        self.headed(&[["gene", "partner"]]).insert(0, "score", |draw, _| format!("0.{}", 1 + draw.below(9)))
    }

    /// Without a `letter`, some names such as `1,700` are numbers too.
    fn punctuated(&mut self, letter: &str) -> &mut Draw {
        let mark = ["|", ",", ";"][self.below(3)];
        self.names
            .iter_mut()
            .enumerate()
            .for_each(|(at, name)| *name += &format!("{mark}{letter}{}", 700 + at));
        self
    }

    /// As Netzschleuder writes it.
    fn node_table(&mut self) -> Table {
        self.separator = ",";
        self.rows = self
            .names
            .iter()
            .enumerate()
            .map(|(at, name)| vec![at.to_string(), format!("n{name}")])
            .collect();
        self.extras();
        let headings =
            ["# index", [" name", " label", " species"][self.below(3)], " kind", " size", " group"];
        self.header = headings[..self.rows[0].len()].iter().map(|word| word.to_string()).collect();
        self.plain()
    }

    fn gal(&mut self) -> Table {
        let nodes = self.names.len();
        let top =
            if self.stream.random() { format!("{nodes}\n") } else { format!("0 {nodes} counties ID\n") };
        let lines = |row: &Vec<String>| format!("{} {}\n{}\n", row[0], row.len() - 1, row[1..].join(" "));
        self.table("g.gal", top + &String::from_iter(self.lists(true).iter().map(lines)), true)
    }

    /// Nodes against links, or against groups.
    fn incidence(&mut self) -> Table {
        let nodes = self.names.len();
        let is_by_link: bool = self.stream.random();
        let columns = if is_by_link { self.links.len() } else { 3 + self.below(nodes - 4) };
        let mut entries = vec![vec![String::from("0"); columns]; nodes];
        for (column, (a, b)) in self.links.clone().into_iter().enumerate().take(columns) {
            let members =
                if is_by_link { vec![a, b] } else { (0..nodes / 2).map(|_| self.below(nodes)).collect() };
            members.into_iter().for_each(|node| entries[node][column] = "1".into());
        }
        let labels = if self.stream.random() {
            (0..columns).map(|column| format!("e{column}")).collect()
        } else {
            Vec::new()
        };
        let is_labelled = self.stream.random::<bool>() || !labels.is_empty();
        let text = self.grid(entries, labels, is_labelled);
        self.table("g.csv", text, true)
    }

    fn transposed(&mut self) -> Table {
        self.rows = (0..2).map(|end| self.rows.iter().map(|row| row[end].clone()).collect()).collect();
        self.plain()
    }

    fn printed(&mut self) -> Table {
        let (open, between, close) =
            [("(", ", ", ")\n"), ("[", ", ", "]\n"), ("[", " ", "]\n"), ("(", ",", "), ")][self.below(4)];
        let pairs: String =
            self.rows.iter().map(|row| format!("{open}{}{close}", row.join(between))).collect();
        let text = if self.stream.random() { format!("[{}]\n", pairs.trim_end()) } else { pairs };
        self.table("g.txt", text, false)
    }
}
