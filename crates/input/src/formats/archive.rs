//! Which of an archive's files is the graph, and which lists its nodes.

use locus_core::base::error::{Result, fail};
use std::{fs::File, io::Read};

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

/// Whether this is the matrix of a SuiteSparse archive, such as `mesh/mesh.mtx`. Other matrices only accompany it.
pub(super) fn is_main_matrix(path: &str) -> bool {
    let mut parts = path.rsplit('/');
    parts.next().and_then(|name| name.strip_suffix(".mtx")).is_some_and(|stem| parts.next() == Some(stem))
}

pub(super) fn base_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

/// An archive's files, sorted into those that may be the graph and the rest.
#[derive(Default)]
pub(super) struct Listing {
    admitted: Vec<String>,
    others: Vec<String>,
    node_lists: Vec<ArchiveMember>,
    /// The first JSON file. It usually holds metadata, so it is read as the graph only if no other file may be one.
    json: Option<ArchiveMember>,
    json_files: usize,
}

impl Listing {
    pub fn admits(&mut self, path: &str, member: Option<&str>) -> bool {
        let admitted = match member {
            Some(member) => [path, path.trim_start_matches("./"), base_name(path)].contains(&member),
            None => !is_companion(&base_name(path).to_lowercase()) && !is_node_list(path),
        };
        let has_main = self.admitted.iter().any(|earlier| is_main_matrix(earlier));
        let admitted = admitted && (!has_main || is_main_matrix(path));
        if admitted && !has_main && is_main_matrix(path) {
            self.others.append(&mut self.admitted);
        }
        let list = if admitted { &mut self.admitted } else { &mut self.others };
        if list.len() < MOST_MEMBERS_SHOWN {
            list.push(
                path.chars().take(LONGEST_PATH_SHOWN).collect::<String>().replace(char::is_control, " "),
            );
        }
        admitted
    }

    /// Whether a file that was not admitted must be kept: a node list, or a JSON file that may be the graph.
    pub fn wants(&mut self, path: &str) -> bool {
        let is_json = path.to_lowercase().ends_with(".json") && !base_name(path).starts_with('.');
        self.json_files += usize::from(is_json);
        is_node_list(path) || is_json && self.json_files == 1 && self.admitted.is_empty()
    }

    pub fn keep(&mut self, path: &str, content: &mut dyn Read) -> Result<()> {
        if self.node_lists.len() == MOST_NODE_LISTS {
            fail!(Limit, "the archive is past the limit of {MOST_NODE_LISTS} node lists; unpack it first");
        }
        let copy = ArchiveMember { path: path.into(), file: super::files::temporary_copy(content)? };
        if is_node_list(path) {
            self.node_lists.push(copy)
        } else {
            self.json = Some(copy)
        }
        Ok(())
    }

    /// Checks that one file is the graph. Returns the archive's only JSON file, if no other file may be the graph.
    pub fn stand_in(&mut self, member: Option<&str>) -> Result<Option<ArchiveMember>> {
        let admitted = self.admitted.join(", ");
        let others = self.others.join(", ");
        match (self.admitted.len(), member) {
            (1, _) => Ok(None),
            (0, None) if self.json.is_some() && self.json_files == 1 => Ok(self.json.take()),
            (0, Some(member)) => fail!(Input, "the archive has no member {member}; it holds: {others}"),
            (0, None) => fail!(Input, "the archive shows no graph; pick one with --member from: {others}"),
            _ => fail!(
                Input,
                "the archive holds several files that may be graphs; pick one with --member: {admitted}"
            ),
        }
    }

    /// The other files beside `graph`.
    pub fn beside(mut self, graph: &str, member: Option<&str>) -> Packed {
        let mut unread = std::mem::take(&mut self.others);
        let nodes = self.nodes_of(graph, member);
        unread.retain(|path| path != graph && nodes.as_ref().is_none_or(|list| list.path != *path));
        Packed { nodes, unread }
    }

    /// The node list for `graph`: the only one if no `member` was chosen, or else the one whose name matches best.
    fn nodes_of(mut self, graph: &str, member: Option<&str>) -> Option<ArchiveMember> {
        if member.is_none() && self.node_lists.len() == 1 {
            return self.node_lists.pop();
        }
        let graph = graph.to_lowercase();
        let likeness = |list: &ArchiveMember| {
            let owner = owner_of_nodes(&list.path)?;
            graph.strip_prefix(&owner).filter(|rest| !rest.contains('/')).map(|_| owner.len())
        };
        self.node_lists.into_iter().filter(|list| likeness(list).is_some()).max_by_key(likeness)
    }
}

fn is_node_list(path: &str) -> bool {
    owner_of_nodes(path).is_some()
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
        ".json",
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
