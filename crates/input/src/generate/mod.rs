//! Random-graph models. Every instance is a simple graph with nodes named from 1.

mod alias;
mod ba;
mod er;
mod exp;
mod geometric;
mod lattice;
mod rewire;
mod rr;
mod sf;
mod size;
mod ws;

pub use rewire::{rewire, rewiring_bytes, rewiring_seconds};

use locus_core::base::spec::{Entry, Spec, Spelling};
use locus_core::graph::{Degrees, Graph, LinkSet, Names, Node};
use locus_core::stream::{self, Stream};
use locus_core::{Error, Result, fail, limits, system::memory};
use size::Size;
use std::{fmt, str::FromStr, sync::Arc};

type Links = Vec<(Node, Node)>;
const LINK_BYTES: u64 = size_of::<(Node, Node)>() as u64;

pub const MODELS: &[Entry<dyn Generator>] =
    &[er::ENTRY, rr::ENTRY, sf::ENTRY, exp::ENTRY, ba::ENTRY, ws::ENTRY, geometric::ENTRY, lattice::ENTRY];

/// The models whose links fall at random given the degrees, as mean-field theory assumes.
const MEAN_FIELD: [&str; 4] = [er::ENTRY.name, rr::ENTRY.name, sf::ENTRY.name, exp::ENTRY.name];

/// What each model provides.
pub trait Generator: fmt::Debug + Send + Sync {
    fn size(&self) -> Size;

    /// Draws the links. The same stream must give the same links in every release.
    fn links(&self, stream: &mut Stream) -> Result<LinkSet>;

    fn degrees(&self) -> Degrees;

    /// The most memory that drawing the links takes. The default holds them twice: as they are drawn, and as a set.
    fn peak_bytes(&self) -> u64 {
        2 * LINK_BYTES * self.size().links
    }
}

/// A model with its parameters, such as `er:n=100000,c=10`.
#[derive(Clone, Debug)]
pub struct Model {
    spelling: Spelling,
    generator: Arc<dyn Generator>,
}

impl Model {
    /// Whether `text` is meant as a model rather than a path, even if it is misspelt.
    pub fn is_meant_by(text: &str) -> bool {
        let (name, options) = text.split_once(':').unwrap_or((text, ""));
        let known = MODELS.iter().any(|model| model.name.eq_ignore_ascii_case(name.trim()));
        known || (options.contains('=') && !text.contains('/'))
    }

    /// The model's name, such as `er`.
    pub fn name(&self) -> &str {
        &self.spelling.name
    }

    /// Each parameter and its value.
    pub fn parameters(&self) -> &[(String, String)] {
        &self.spelling.options
    }

    /// The number of nodes.
    pub fn nodes(&self) -> u64 {
        self.generator.size().nodes.into()
    }

    /// The number of links; for `exp` and `geometric`, about their mean.
    pub fn edges(&self) -> u64 {
        self.generator.size().links
    }

    /// The degree distribution of a large instance.
    pub fn degrees(&self) -> Degrees {
        self.generator.degrees()
    }

    /// The degree distribution, if mean-field theory applies to this model.
    pub fn mean_field_degrees(&self) -> Option<Degrees> {
        MEAN_FIELD.contains(&self.name()).then(|| self.degrees())
    }

    /// Roughly the most memory that generating an instance takes.
    pub fn peak_bytes(&self) -> u64 {
        self.generator.peak_bytes().max(Graph::building_bytes(self.nodes(), self.edges()))
    }

    /// Roughly the time that generating an instance takes.
    #[doc(hidden)]
    pub fn generating_seconds(&self) -> f64 {
        const PER_NODE_OR_LINK: f64 = 25e-9;
        PER_NODE_OR_LINK * (self.nodes() + self.edges()) as f64
    }

    /// Instance number `instance` under `seed`.
    pub fn generate(&self, seed: u64, instance: u64) -> Result<Graph> {
        memory::require(self.peak_bytes(), &self.spelling.canonical)?;
        let links =
            self.generator.links(&mut stream::for_instance(seed, &self.spelling.canonical, instance))?;
        Ok(Graph::from_link_set(links, Names::numbered(1)))
    }
}

impl FromStr for Model {
    type Err = Error;

    fn from_str(text: &str) -> Result<Model> {
        let (spelling, generator) = Spec::parse(text)?.build("model", MODELS.iter(), [])?;
        Ok(Model { spelling: spelling.in_full(), generator })
    }
}

/// The canonical text, which keys the model's random streams.
impl fmt::Display for Model {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.spelling.canonical)
    }
}

fn ordered(a: Node, b: Node) -> (Node, Node) {
    (a.min(b), a.max(b))
}

fn check_links(links: u64) -> Result<()> {
    if links > limits::LINKS {
        fail!(
            Parameter,
            "that makes {links} links, past the limit of {}; choose a smaller graph",
            limits::LINKS
        );
    }
    Ok(())
}

/// `links` less their loops and repeats.
fn simplified(nodes: u32, links: &[(Node, Node)]) -> LinkSet {
    LinkSet::new(nodes as usize, links, |_| {})
}

/// All pairs that are not among `absent`.
fn complement(nodes: u32, absent: LinkSet) -> LinkSet {
    let pairs = (0..nodes).flat_map(|high| (0..high).map(move |low| (low, high)));
    let mut links = Links::with_capacity(nodes as usize * (nodes as usize - 1) / 2 - absent.len());
    links.extend(pairs.filter(|&pair| !absent.contains(pair)));
    drop(absent);
    simplified(nodes, &links)
}

/// Calls `draw`, which fills a slice with pairs, until it has given `count` distinct links. Returns those links.
fn distinct_links(nodes: u32, count: usize, mut draw: impl FnMut(&mut [(Node, Node)])) -> LinkSet {
    const LATE_AT_ONCE: usize = 64;
    let mut drawn = vec![(0, 0); count];
    draw(&mut drawn);
    let mut links = simplified(nodes, &drawn);
    drop(drawn);

    let mut late = foldhash::HashSet::default();
    while links.len() + late.len() < count {
        let mut drawn = [(0, 0); LATE_AT_ONCE];
        draw(&mut drawn);
        for link in &mut drawn {
            *link = ordered(link.0, link.1);
            links.prefetch(*link);
        }
        for link in drawn {
            if links.len() + late.len() < count && link.0 != link.1 && !links.contains(link) {
                late.insert(link);
            }
        }
    }
    links.insert(late.into_iter().collect());
    links
}
