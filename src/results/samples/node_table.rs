//! The names and degrees of the nodes, by which kept sets and frequencies are read.

use crate::ensemble::Instance;
use crate::job::{Point, map_file};
use crate::results::{Ledger, NodeNames};
use locus_core::{Error, Result, base::error::Place, graph::Graph};
use serde::{Deserialize, Serialize};

/// Of one graph.
#[derive(Serialize, Deserialize)]
pub struct NodeTable {
    /// None for a model, whose nodes are named from 1.
    pub names: Option<NodeNames>,
    pub degrees: Vec<u32>,
}

impl NodeTable {
    pub fn of_file(graph: &Graph) -> NodeTable {
        let nodes: Vec<_> = graph.adjacency().all_nodes().collect();
        NodeTable { names: Some(NodeNames::of(&nodes, graph.names())), ..NodeTable::of_model(graph) }
    }

    pub fn of_model(graph: &Graph) -> NodeTable {
        NodeTable { names: None, degrees: graph.adjacency().degrees().collect() }
    }

    /// Whether all instances of `point` have one table, as the shuffles of a file do.
    pub fn is_shared(point: &Point) -> bool {
        point.csr.is_some()
    }
}

/// The table of a model's instance, from the rank that generated it. Journals store it field by field.
#[derive(Serialize, Deserialize)]
pub struct InstanceNodes {
    /// Of any series at its point.
    pub series: u64,
    pub instance: u32,
    /// A [`NodeTable`], which rank 0 need not decode before it writes the result.
    #[serde(with = "serde_bytes")]
    table: Vec<u8>,
}

impl InstanceNodes {
    pub fn of(series: u64, instance: u32, graph: &Graph) -> InstanceNodes {
        let table = postcard::to_stdvec(&NodeTable::of_model(graph)).expect("a table is plain data");
        InstanceNodes { series, instance, table }
    }
}

impl Ledger {
    pub fn has_node_table(&self, at: usize, instance: u32) -> bool {
        self.node_tables.contains_key(&(at, instance))
    }

    /// Tells whether it was new.
    pub fn add_instance_nodes(&mut self, nodes: &InstanceNodes) -> bool {
        let Some(at) = self.point_of(nodes.series).filter(|&at| !self.has_node_table(at, nodes.instance))
        else {
            return false;
        };
        self.node_tables.insert((at, nodes.instance), self.scratch_file.keep_encoded(&nodes.table));
        true
    }

    /// Remembers the table of an instance at a point, unless it knows one.
    pub fn add_node_table(
        &mut self,
        at: usize,
        instance: u32,
        table: impl FnOnce() -> Result<NodeTable>,
    ) -> Result<()> {
        if !self.has_node_table(at, instance) {
            let span = self.scratch_file.keep(&table()?);
            self.node_tables.insert((at, instance), span);
            self.scratch_file.catch_up()?;
        }
        Ok(())
    }

    /// As remembered, or else from the graph itself.
    pub fn node_table(&self, at: usize, instance: u32) -> Result<NodeTable> {
        let point = &self.manifest.points[at];
        let instance = if NodeTable::is_shared(point) { 0 } else { instance };
        if let Some(table) =
            self.scratch_file.get(self.node_tables.get(&(at, instance)).copied().unwrap_or_default())?
        {
            return Ok(table);
        }
        if let Some((csr, hash)) = point.files().nth(instance as usize) {
            let lacking =
                "the names of the nodes are in no result file yet; `locus run` each part again to write it";
            return Ok(NodeTable::of_file(map_file(csr, hash).at(lacking)?.graph()));
        }
        let seed = self.manifest.seed;
        let model = point.model().ok_or_else(|| Error::Input("the plan names no graph".into()))?;
        let problem = Instance::of_model(model, seed, instance)?.placed(&point.rules, seed, instance, 1)?;
        Ok(NodeTable::of_model(problem.graph()))
    }
}
