//! Watts–Strogatz small worlds. On a ring, each node links to the c/2 that follow it. Each such link, the
//! shortest first, then moves its far end with probability p to a uniform node that makes it a new link.

use super::{Generator, LINK_BYTES, Links, ordered, simplified, size::Size};
use locus_core::base::spec::{Entry, Spec};
use locus_core::graph::{Degrees, LinkSet, Node};
use locus_core::{Result, fail, stream::Stream};
use rand::RngExt;
use std::sync::Arc;

#[derive(Debug)]
struct SmallWorld {
    size: Size,
    /// The number of neighbours on each side of the ring, c/2.
    reach: u32,
    rewiring: f64,
}

pub(super) const ENTRY: Entry<dyn Generator> = Entry { name: "ws", options: &["n", "c", "p"], build };

fn build(spec: &mut Spec) -> Result<Arc<dyn Generator>> {
    let size @ Size { mean_degree, .. } = Size::read(spec)?;
    if mean_degree % 2.0 != 0.0 {
        fail!(Parameter, "ws needs an even c, as a node has c/2 neighbours on each side, not {mean_degree}");
    }
    let rewiring = spec.number("p", None, 0.0..=1.0)?;
    Ok(Arc::new(SmallWorld { size, reach: mean_degree as u32 / 2, rewiring }))
}

impl SmallWorld {
    /// Whether the ring's link between these nodes is still among `links`.
    fn is_on_ring(&self, links: &Links, a: Node, b: Node) -> bool {
        let nodes = self.size.nodes;
        [(a, b), (b, a)].into_iter().any(|(near, far)| {
            let step = (far + nodes - near) % nodes;
            step <= self.reach && links[(step - 1) as usize * nodes as usize + near as usize].1 == far
        })
    }
}

impl Generator for SmallWorld {
    fn size(&self) -> Size {
        self.size
    }

    fn links(&self, stream: &mut Stream) -> Result<LinkSet> {
        let nodes = self.size.nodes;
        let mut links = Links::with_capacity(self.size.links as usize);
        for step in 1..=self.reach {
            links.extend((0..nodes).map(|near| (near, (near + step) % nodes)));
        }
        let mut degrees = vec![2 * self.reach; nodes as usize];
        let mut shortcuts = foldhash::HashSet::default();
        for at in 0..links.len() {
            let (near, far) = links[at];
            if !stream.random_bool(self.rewiring) || degrees[near as usize] == nodes - 1 {
                continue;
            }
            let new = loop {
                let new = stream.random_range(0..nodes);
                if new != near && !self.is_on_ring(&links, near, new) && shortcuts.insert(ordered(near, new))
                {
                    break new;
                }
            };
            links[at].1 = new;
            degrees[far as usize] -= 1;
            degrees[new as usize] += 1;
        }
        drop((shortcuts, degrees));
        Ok(simplified(nodes, &links))
    }

    fn peak_bytes(&self) -> u64 {
        /// The memory of one shortcut in a growing hash set, as a multiple of the size of a link.
        const LINKS_PER_SHORTCUT: f64 = 3.0;
        let links = self.size.links as f64 * (1.0 + LINKS_PER_SHORTCUT * self.rewiring);
        LINK_BYTES * links as u64 + size_of::<u32>() as u64 * u64::from(self.size.nodes)
    }

    /// A node keeps its own c/2 links, loses a binomial number of the others, and gains a Poisson number.
    fn degrees(&self) -> Degrees {
        const NEGLIGIBLE: f64 = 1e-15;
        const GAINS_BEYOND_TWICE_THE_REACH: u32 = 30;
        let reach = f64::from(self.reach);
        let log_power = |base: f64, exponent: f64| if exponent == 0.0 { 0.0 } else { exponent * base.ln() };
        let log_factorial = |number: f64| libm::lgamma(number + 1.0);
        let likely = |most: u32, log_weight: &dyn Fn(f64) -> f64| -> Vec<(u32, f64)> {
            let weights = (0..=most).map(|count| (count, log_weight(count.into()).exp()));
            weights.filter(|entry| entry.1 > NEGLIGIBLE).collect()
        };
        let losses = likely(self.reach, &|lost| {
            let ways = log_factorial(reach) - log_factorial(lost) - log_factorial(reach - lost);
            ways + log_power(self.rewiring, lost) + log_power(1.0 - self.rewiring, reach - lost)
        });
        let mean = reach * self.rewiring;
        let most_gained = 2 * self.reach + GAINS_BEYOND_TWICE_THE_REACH;
        let gains = likely(most_gained, &|gained| log_power(mean, gained) - mean - log_factorial(gained));
        let mut weights = vec![0.0; (2 * self.reach + most_gained + 1) as usize];
        for (lost, of_loss) in losses {
            for &(gained, of_gain) in &gains {
                weights[(2 * self.reach - lost + gained) as usize] += of_loss * of_gain;
            }
        }
        Degrees::from_weights(weights)
    }
}
