//! Making the instances of a point, from its description alone. Every rank does so in the same way.

use super::{NetworkId, Point};
use crate::ensemble::Instance;
use foldhash::HashMap;
use locus_core::base::error::{Place, Result, fail};
use locus_core::graph::{Node, csr_file};
use locus_core::system::cpus;
use locus_input::generate::{rewiring_bytes, rewiring_seconds};
use locus_input::problem::Rules;
use locus_solve::{Cost, Outline};
use std::sync::Arc;

/// For building a placement problem, per pair of a site and a need. It has two views, before and after the refusers.
const SECONDS_PER_PAIR: f64 = 30e-9;
const BYTES_PER_PAIR: f64 = 4.0 * size_of::<Node>() as f64;
/// An instance's degrees may vary more than the model's, and it may then take more memory.
const VARIANCE_MARGIN: f64 = 1.1;

/// The graph files that a rank has mapped, by their hashes.
pub(super) type Mapped = HashMap<String, Arc<Instance>>;

pub struct Origin {
    network: NetworkId,
    /// The graphs that were read from files.
    pub files: Vec<Arc<Instance>>,
    /// The placement problem that is built for each instance.
    rules: Rules,
    /// About how many entries the rows of an instance have.
    pairs: f64,
    /// For building one problem. Many instances keep the threads busy by themselves.
    threads: usize,
}

impl Origin {
    /// Maps the files of `point`, unless they are `mapped` already.
    pub(super) fn open(point: &Point, mapped: &mut Mapped) -> Result<Origin> {
        let mut files = Vec::new();
        let mut repeats: HashMap<&str, u32> = HashMap::default();
        for (csr, hash) in point.files() {
            if !mapped.contains_key(hash) {
                mapped.insert(hash.into(), Arc::new(map_file(csr, hash)?));
            }
            // Equal files get streams of their own, or their samples would be equal too.
            files.push(match *repeats.entry(hash).and_modify(|repeat| *repeat += 1).or_default() {
                0 => mapped[hash].clone(),
                repeat => Arc::new(mapped[hash].repeated(repeat)),
            });
        }
        let cpus = if point.rules.is_plain() { 1 } else { cpus::default_threads() };
        Ok(Origin {
            network: point.graph.network().clone(),
            files,
            rules: point.rules.clone(),
            pairs: 2.0 * point.edges as f64,
            threads: (cpus / point.instances as usize).max(1),
        })
    }

    pub fn instance(&self, seed: u64, number: u32) -> Result<Arc<Instance>> {
        let network = match &self.network {
            NetworkId::Model(model) => Arc::new(Instance::of_model(model, seed, number)?),
            NetworkId::File(_) => self.files[0].clone(),
            NetworkId::Rewired(_) => Arc::new(self.files[0].rewired(seed, number)?),
            NetworkId::Files => self.files[number as usize].clone(),
        };
        if self.rules.is_plain() {
            return Ok(network);
        }
        network.placed(&self.rules, seed, number, self.threads).map(Arc::new)
    }

    /// The time and the peak memory of making one instance. It is none if the instances are the mapped files.
    pub fn making(&self) -> Option<Cost> {
        let (mut bytes, mut seconds) = match &self.network {
            NetworkId::Model(model) => (model.peak_bytes() as f64, model.generating_seconds()),
            NetworkId::Rewired(_) => {
                let original = self.files[0].graph();
                let links = original.edges() as u64;
                (rewiring_bytes(original.nodes() as u64, links) as f64, rewiring_seconds(links))
            }
            _ if self.rules.is_plain() => return None,
            _ => (0.0, 0.0),
        };
        if !self.rules.is_plain() {
            bytes += BYTES_PER_PAIR * self.pairs;
            seconds += SECONDS_PER_PAIR * self.pairs;
        }
        Some(Cost::new(bytes, seconds))
    }

    /// The outline of each file, or of a model's instances. A placement problem grows or shrinks all rows alike.
    pub fn outlines(&self) -> Vec<Outline> {
        let mut outlines = Vec::from_iter(self.files.iter().map(|file| file.outline()));
        if let NetworkId::Model(model) = &self.network {
            let degree_variance = VARIANCE_MARGIN * model.degrees().variance();
            let arcs = 2.0 * model.edges() as f64;
            outlines.push(Outline { nodes: model.nodes() as f64, arcs, degree_variance });
        }
        if !self.rules.is_plain() {
            let growth = self.pairs / outlines.iter().map(|outline| outline.arcs).fold(1.0, f64::max);
            for outline in &mut outlines {
                outline.arcs *= growth;
                outline.degree_variance *= growth * growth;
            }
        }
        outlines
    }

    /// Whether an instance may be another problem than the paper's.
    pub(super) fn has_covering(&self) -> bool {
        !self.rules.keeps_plain() || self.files.iter().any(|file| file.graph().adjacency().is_covering())
    }
}

/// The graph in the `.csr` file at `path`, if it is still the one with this `hash`.
pub fn map_file(path: &str, hash: &str) -> Result<Instance> {
    let instance =
        Instance::of_graph(csr_file::open(path.as_ref()).at("every rank must be able to read it")?);
    if instance.key() != hash {
        fail!(
            Run,
            "{path} is not the graph that rank 0 read; was it replaced, or is it not on a shared file system?"
        );
    }
    Ok(instance)
}
