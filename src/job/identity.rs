//! What identifies the graphs of a point, whatever label a job gives them.

use crate::ensemble::{BEFORE_RULES, REWIRED};
use locus_core::{Error, Result};
use locus_input::generate::Model;
use serde::{Deserialize, Serialize};

const FILES: &str = "files:";

/// A network, and the placement problem on it. It is stored as text, and that text keys the point's series and shards.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct GraphId {
    text: String,
    network: NetworkId,
}

#[derive(Clone, Debug, Default)]
pub enum NetworkId {
    Model(Model),
    /// One graph, by the hash of its content.
    File(String),
    /// The shuffles of the graph that has this hash.
    Rewired(String),
    /// A file for each instance. The point lists their hashes.
    #[default]
    Files,
}

/// Equal only for the same problem: the same nodes, needs and reach.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ProblemId<'p> {
    /// A model, or a hash. The hash of a file covers its reach and its lists of nodes.
    pub(super) network: &'p str,
    /// A hash of the rules that are applied to each instance.
    pub(super) rules: u64,
    /// The number of the instance, if the network or the refusers are random.
    pub(super) draw: usize,
}

impl GraphId {
    /// An ensemble of files may gain files, so it goes by its `label` and not by its content.
    pub(super) fn new(network: NetworkId, label: &str) -> GraphId {
        let text = match &network {
            NetworkId::Model(model) => model.to_string(),
            NetworkId::File(hash) => hash.clone(),
            NetworkId::Rewired(hash) => format!("{REWIRED}{hash}"),
            NetworkId::Files => format!("{FILES}{label}"),
        };
        GraphId { text, network }
    }

    /// Adds settings of a placement problem, such as `hops=2`.
    pub(super) fn add_settings(&mut self, settings: &str) {
        if !settings.is_empty() {
            self.text += &format!("{BEFORE_RULES}{settings}");
        }
    }

    pub fn network(&self) -> &NetworkId {
        &self.network
    }

    pub(super) fn without_settings(&self) -> &str {
        self.text.split(BEFORE_RULES).next().unwrap_or_default()
    }

    pub fn as_str(&self) -> &str {
        &self.text
    }
}

impl TryFrom<String> for GraphId {
    type Error = Error;

    fn try_from(text: String) -> Result<GraphId> {
        let name = text.split(BEFORE_RULES).next().unwrap_or_default();
        let network = match name.strip_prefix(REWIRED) {
            Some(hash) => NetworkId::Rewired(hash.into()),
            None if name.starts_with(FILES) => NetworkId::Files,
            None if Model::is_meant_by(name) => NetworkId::Model(name.parse()?),
            None => NetworkId::File(name.into()),
        };
        Ok(GraphId { text, network })
    }
}

impl From<GraphId> for String {
    fn from(id: GraphId) -> String {
        id.text
    }
}

impl PartialEq for GraphId {
    fn eq(&self, other: &GraphId) -> bool {
        self.text == other.text
    }
}
