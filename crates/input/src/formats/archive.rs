//! Which of an archive's files is the graph, and which lists its nodes.

use super::files::temporary_copy;
use locus_core::base::error::{Place, Result, fail};
use std::fs::File;
use std::io::{self, Read};

const MOST_MEMBERS_SHOWN: usize = 10;
/// Paths are shown whole, so that they can be passed to --member. No real path is longer than this.
const LONGEST_PATH_SHOWN: usize = 4096;
const MOST_NODE_LISTS: usize = 100;
/// A node list's file name ends in one of these words, before its extension. The start is shared with its graph's name.
const NODE_LIST_STEMS: [&str; 4] = ["nodes", "nodelist", "node_list", "vertices"];

/// A temporary copy of one file of an archive.
pub(super) struct ArchiveMember {
    pub path: String,
    pub file: File,
}

/// What an archive holds beside the file that was read.
#[derive(Default)]
pub(super) struct Packed {
    pub nodes: Option<ArchiveMember>,
    /// The paths of the first other files.
    pub unread: Vec<String>,
}

pub(super) fn note_on_unread(paths: impl Iterator<Item = String>) -> Option<String> {
    let mut paths = Vec::from_iter(paths.filter(|path| !base_name(path).starts_with('.')));
    if paths.len() >= MOST_MEMBERS_SHOWN {
        paths.push("and any that follow".into());
    }
    (!paths.is_empty()).then(|| {
        format!("these members of the archive were left unread: {}; --member picks another", paths.join(", "))
    })
}

fn base_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

/// How strongly a file's path says that it is the graph. The graph is the only file with the strongest claim.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Claim {
    /// JSON usually holds metadata.
    Json,
    Plain,
    /// The matrix of a SuiteSparse archive, such as `mesh/mesh.mtx`. Other matrices only accompany it.
    MainMatrix,
}

impl Claim {
    fn of(path: &str, member: Option<&str>) -> Option<Claim> {
        let name = base_name(path);
        let is_meant = match member {
            Some(member) => [path, path.trim_start_matches("./"), name].contains(&member),
            None => !is_companion(&name.to_lowercase()) && owner_of_nodes(path).is_none(),
        };
        let is_main = name.strip_suffix(".mtx").is_some_and(|stem| path.rsplit('/').nth(1) == Some(stem));
        let is_json = member.is_none() && name.to_lowercase().ends_with(".json");
        is_meant.then_some(if is_main {
            Claim::MainMatrix
        } else if is_json {
            Claim::Json
        } else {
            Claim::Plain
        })
    }
}

/// What was read from the innermost file, and what was packed with that.
pub(super) type Unpacked<T> = Result<(T, Packed)>;

/// An archive's files so far. A tar stream cannot go back, so each is read at once if it may be the graph.
pub(super) struct Listing<'m, T> {
    member: Option<&'m str>,
    best: Option<(Claim, String, Unpacked<T>)>,
    /// The first paths that have the claim of the best, and the first other ones.
    rivals: Vec<String>,
    others: Vec<String>,
    node_lists: Vec<ArchiveMember>,
}

impl<'m, T> Listing<'m, T> {
    pub fn new(member: Option<&'m str>) -> Self {
        Listing { member, best: None, rivals: Vec::new(), others: Vec::new(), node_lists: Vec::new() }
    }

    /// `read` reads a graph from the `content` and the name of a file.
    pub fn add(
        &mut self,
        path: &str,
        content: Result<impl Read>,
        read: impl FnOnce(&mut dyn Read, &str) -> Unpacked<T>,
    ) -> Result<()> {
        let (claim, best) = (Claim::of(path, self.member), self.best.as_ref().map(|best| best.0));
        if let Some(claim) = claim.filter(|_| claim > best) {
            let graph = content.and_then(|mut content| {
                let graph = read(&mut content, base_name(path))?;
                // Only at its end is a checksum verified.
                Ok(io::copy(&mut content, &mut io::sink()).map(|_| graph)?)
            });
            self.best = Some((claim, path.into(), graph.at(path)));
            self.others.append(&mut self.rivals);
        } else if claim.is_none() && owner_of_nodes(path).is_some() {
            if self.node_lists.len() == MOST_NODE_LISTS {
                fail!(
                    Limit,
                    "the archive is past the limit of {MOST_NODE_LISTS} node lists; unpack it first"
                );
            }
            let file = temporary_copy(&mut content.at(path)?)?;
            self.node_lists.push(ArchiveMember { path: path.into(), file });
        }
        let list = if claim.is_some() && claim >= best { &mut self.rivals } else { &mut self.others };
        if list.len() < MOST_MEMBERS_SHOWN {
            list.push(
                String::from_iter(path.chars().take(LONGEST_PATH_SHOWN)).replace(char::is_control, " "),
            );
        }
        Ok(())
    }

    /// The graph, with the files beside it. The node list of an inner archive wins.
    pub fn finish(self) -> Unpacked<T> {
        let Listing { member, best, rivals, mut others, node_lists } = self;
        let (path, (graph, inner)) = match (best, member) {
            (Some((_, path, graph)), _) if rivals.len() == 1 => (path, graph?),
            (Some(_), _) => fail!(
                Input,
                "the archive holds several files that may be graphs; pick one with --member: {}",
                rivals.join(", ")
            ),
            (None, Some(member)) => {
                fail!(Input, "the archive has no member {member}; it holds: {}", others.join(", "))
            }
            (None, None) => {
                fail!(Input, "the archive shows no graph; pick one with --member from: {}", others.join(", "))
            }
        };
        let nodes = nodes_of(&path, node_lists, member);
        others.retain(|other| nodes.as_ref().is_none_or(|list| list.path != *other));
        Ok((graph, Packed { nodes: inner.nodes.or(nodes), unread: [inner.unread, others].concat() }))
    }
}

/// The node list for `graph`: the only one if no `member` was chosen, or else the one whose name matches best.
fn nodes_of(graph: &str, mut lists: Vec<ArchiveMember>, member: Option<&str>) -> Option<ArchiveMember> {
    if member.is_none() && lists.len() == 1 {
        return lists.pop();
    }
    let graph = graph.to_lowercase();
    let likeness = |list: &ArchiveMember| {
        let owner = owner_of_nodes(&list.path)?;
        graph.strip_prefix(&owner).filter(|rest| !rest.contains('/')).map(|_| owner.len())
    };
    lists.into_iter().filter(|list| likeness(list).is_some()).max_by_key(likeness)
}

/// For a node list such as `town/roads_nodes.csv`, how its graph's path begins: `town/roads`.
fn owner_of_nodes(path: &str) -> Option<String> {
    let path = path.to_lowercase();
    // LDBC Graphalytics has `net.v` beside `net.e`.
    if let Some(owner) = path.strip_suffix(".v").filter(|_| !base_name(&path).starts_with('.')) {
        return Some(owner.into());
    }
    let stem = [".csv", ".tsv", ".txt"].iter().find_map(|ending| path.strip_suffix(ending)).unwrap_or(&path);
    // `node.csv` is GMNS's name for it, but `lymph_node.csv` is a graph.
    let singular = ["node", "vertex"].into_iter().find(|word| base_name(stem) == *word);
    let owner = NODE_LIST_STEMS.into_iter().chain(singular).find_map(|word| stem.strip_suffix(word))?;
    // `graph_100_nodes.txt` is a graph.
    let is_count = owner.trim_end_matches(['_', '-']).ends_with(|letter: char| letter.is_ascii_digit())
        && !path.ends_with(".csv");
    (!is_count && !base_name(&path).starts_with('.')).then(|| owner.trim_end_matches(['_', '-', '.']).into())
}

/// Whether this is a file that publishers pack beside a graph, such as a README.
fn is_companion(name: &str) -> bool {
    const STARTS: &[&str] =
        &[".", "readme", "license", "licence", "copying", "citation", "citing", "meta.", "ent.", "rel."];
    const ENDS: &[&str] = &[
        ".md",
        ".html",
        ".htm",
        ".pdf",
        ".png",
        ".jpg",
        ".bib",
        ".sol",
        ".db",
        ".node_labels",
        ".clu",
        ".vec",
        "_coord.mtx",
        "_b.mtx",
        "_x.mtx",
        "_nodename.txt",
        "_target.csv",
        "_features.csv",
        "gprops.csv",
    ];
    STARTS.iter().any(|start| name.starts_with(start)) || ENDS.iter().any(|end| name.ends_with(end))
}
