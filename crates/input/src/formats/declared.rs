//! Links between nodes that are each declared under an id, before or after their links.

use super::names::{Texts, checked_name, compact_names, labels_as_names};
use super::parsed::{Links, Parsed};
use super::short_names::{ShortName, ShortNames};
use super::{NameKind, ReadOptions, counts::check_claim};
use locus_core::base::error::{Place, Result, fail};
use locus_core::{base::wording::excerpt, graph::Node};

/// The attributes of a node that are read: its name, and where it is drawn. `pos` holds both `x` and `y`.
pub(super) const NODE_KEYS: [&str; 4] = ["x", "y", "pos", "name"];

#[derive(Default)]
pub(super) struct Declared {
    ids: Texts,
    short: ShortNames,
    /// For a node not yet declared, the line that first mentioned it.
    awaited: Vec<Option<u64>>,
    labels: Vec<(Node, String)>,
    /// The values of an attribute called `name`.
    attributes: Vec<(Node, String)>,
    points: Vec<[f64; 2]>,
    pub links: Links,
    pub notes: Vec<String>,
}

impl Declared {
    pub fn new(options: &ReadOptions) -> Declared {
        Declared { links: Links::new(options), ..Declared::default() }
    }

    pub fn node(&mut self, id: &str, label: Option<String>) -> Result<Node> {
        let node = self.mention(id, 0)?;
        if self.awaited[node as usize].take().is_none() {
            fail!(Input, "node {} is declared twice", excerpt(id));
        }
        self.labels.extend(label.map(|label| (node, label)));
        Ok(node)
    }

    /// Gives `node` the attribute `key`, which is one of [`NODE_KEYS`].
    pub fn describe(&mut self, node: Node, key: &str, text: &str) {
        if key == "name" {
            return self.attributes.push((node, text.into()));
        }
        let words = text.split([',', ' ', '(', ')', '[', ']', '"', '\n']);
        let numbers = words.filter_map(|word| word.parse().ok());
        let points = &mut self.points;
        points.resize(points.len().max(node as usize + 1), [f64::NAN; 2]);
        for (coordinate, number) in points[node as usize].iter_mut().skip((key == "y").into()).zip(numbers) {
            *coordinate = number;
        }
    }

    pub fn link(&mut self, source: &str, target: &str, line: u64) -> Result<()> {
        ShortName::of(target.as_bytes()).inspect(|name| self.short.fetch_ahead(name));
        let link = (self.mention(source, line)?, self.mention(target, line)?);
        self.links.push(link)
    }

    pub fn mention(&mut self, id: &str, line: u64) -> Result<Node> {
        self.short.get_or(ShortName::of(id.as_bytes()), || {
            let id = checked_name(id)?;
            let index = self.ids.get_index_of(id).unwrap_or_else(|| {
                self.awaited.push(Some(line));
                self.ids.insert_full(id.into()).0
            });
            check_claim(self.ids.len() as u64, 0)?;
            Ok(index as Node)
        })
    }

    pub fn finish(mut self, wanted: Option<NameKind>) -> Result<Parsed> {
        if let Some((id, line)) =
            self.ids.iter().zip(&self.awaited).find_map(|(id, line)| Some((id, (*line)?)))
        {
            let message = format!("a link ends at node {}, which is never declared", excerpt(&**id));
            return Err(locus_core::Error::Input(message)).on_line(line);
        }
        let nodes = self.ids.len();
        let by_attribute = labels_as_names(nodes, self.attributes, &mut Vec::new());
        let by_label = match wanted {
            Some(NameKind::Id | NameKind::Name) => None,
            _ => labels_as_names(nodes, self.labels, &mut self.notes),
        };
        let usual = by_label.unwrap_or_else(|| compact_names(&self.ids));
        let names = match (wanted, by_attribute) {
            (Some(NameKind::Name), Some(names)) => names,
            (Some(NameKind::Name), None) => {
                fail!(Input, "--names name needs a distinct `name` attribute on every node")
            }
            (None, Some(names)) if (0..nodes as Node).any(|node| names.get(node) != usual.get(node)) => {
                let [now, offered] = [&usual, &names].map(|names| excerpt(&*names.get(0)));
                self.notes.push(format!(
                    "nodes have names such as `{now}`; give --names name for their `name` attribute, such as `{offered}`"
                ));
                usual
            }
            _ => usual,
        };
        Ok(Parsed { points: self.points, notes: self.notes, ..Parsed::new(nodes, names, self.links) })
    }
}
