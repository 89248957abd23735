//! Belief propagation on a whole graph, without decimation: its energy and entropy at each x.
//!
//! `theory::bethe` has the formulas. The sweeps are those of BPD, and the sums over their messages are taken in `f64`.

use super::{RATES, beliefs::NODES_PER_PART, beliefs::Residual, message::Wide, sweep::Sweep};
use bytemuck::cast_slice;
use locus_core::Stop;
use locus_core::graph::{Adjacency, Node};
use locus_core::system::{memory, parallel};
use locus_core::theory::bethe::{Message, State};
use locus_core::{Result, stream::Stream};

/// The messages count as converged from this residual down. Rounding leaves about 10⁻⁶.
const TOLERANCE: f64 = 1e-5;
const SWEEPS_BETWEEN_CHECKS: u64 = 10;
/// An x is given up once the lowest residual has not fallen by this factor for this share of the sweeps that are allowed.
const PROGRESS: f64 = 0.9;
const PATIENT_SHARE: u64 = 16;
const LEAST_PATIENCE: u64 = 60;
const MESSAGES_PER_PART: usize = 1 << 14;

#[derive(Clone, Copy, Debug, serde::Serialize)]
pub struct Equilibrium {
    #[serde(flatten)]
    pub state: State,
    /// The most that the last sweep would have moved any t, or any ln r, without damping.
    pub residual: f64,
    pub sweeps: u64,
    pub converged: bool,
}

/// Belief propagation at one x after another. It uses the current rayon pool, and gives the same bits on any number of threads.
pub struct Thermodynamics<'g> {
    graph: Adjacency<'g>,
    beliefs: Residual<Wide>,
    before_last_sweep: Vec<Wide>,
}

impl<'g> Thermodynamics<'g> {
    /// Starts from random messages.
    pub fn new(graph: Adjacency<'g>, damping: f64, stream: &mut Stream) -> Result<Thermodynamics<'g>> {
        memory::require(
            RATES.on(graph.nodes() as f64, graph.arcs() as f64).bytes as u64,
            "belief propagation",
        )?;
        let nobody = vec![false; graph.nodes()];
        let beliefs = Residual::new(graph, graph.all_nodes(), &nobody, Sweep::new(0.0, damping), stream);
        Ok(Thermodynamics { graph, beliefs, before_last_sweep: Vec::new() })
    }

    /// Goes on from the messages of the last call, until they have converged or have stalled, or `most_sweeps` are
    /// made. It is none if `stop` came first. `show` hears of the sweeps so far.
    pub fn settle(
        &mut self,
        x: f64,
        most_sweeps: u64,
        stop: &Stop,
        mut show: impl FnMut(u64),
    ) -> Option<Equilibrium> {
        self.beliefs.sweep.server_weight = libm::exp(-x) as f32;
        let mut residual = f64::INFINITY;
        let mut sweeps = 0;
        let (mut lowest, mut lowest_at) = (f64::INFINITY, 0);
        while sweeps < most_sweeps {
            if stop.is_due() {
                return None;
            }
            sweeps += 1;
            if sweeps % SWEEPS_BETWEEN_CHECKS != 0 && sweeps < most_sweeps {
                self.beliefs.sweep();
                continue;
            }
            let earlier = std::mem::replace(&mut residual, self.sweep_and_compare());
            show(sweeps);
            if residual < PROGRESS * lowest {
                (lowest, lowest_at) = (residual, sweeps);
            } else if sweeps - lowest_at >= LEAST_PATIENCE.max(most_sweeps / PATIENT_SHARE) {
                break;
            }
            // While the residual still halves from check to check, more digits are cheap.
            if residual <= TOLERANCE && 2.0 * residual >= earlier {
                break;
            }
        }
        Some(Equilibrium { state: self.state(x), residual, sweeps, converged: residual <= TOLERANCE })
    }

    fn sweep_and_compare(&mut self) -> f64 {
        self.before_last_sweep.clone_from(&self.beliefs.messages);
        self.beliefs.sweep();
        let [old, new] = [&self.before_last_sweep, &self.beliefs.messages]
            .map(|rows| cast_slice::<Wide, [f32; 2]>(rows).chunks(MESSAGES_PER_PART));
        let change = |(&[old_r, old_t], &[r, t]): (&[f32; 2], &[f32; 2])| {
            f32::max((r - old_r).abs() / r, (t - old_t).abs())
        };
        let changes =
            parallel::map(old.zip(new), |(old, new)| old.iter().zip(new).map(change).fold(0.0, f32::max));
        f64::from(changes.into_iter().fold(0.0, f32::max) / (1.0 - self.beliefs.sweep.damping))
    }

    fn state(&self, x: f64) -> State {
        let nodes = self.graph.nodes();
        let add = |sum: [f64; 2], term: [f64; 2]| [sum[0] + term[0], sum[1] + term[1]];
        let parts = parallel::map(0..nodes.div_ceil(NODES_PER_PART), |part| {
            let some = part * NODES_PER_PART..nodes.min((part + 1) * NODES_PER_PART);
            some.map(|node| self.terms_of(node as Node, x)).fold([0.0; 2], add)
        });
        let [energy, free_entropy] = parts.into_iter().fold([0.0; 2], add).map(|sum| sum / nodes as f64);
        State { x, energy, entropy: free_entropy + x * energy }
    }

    /// The probability that `node` serves, and its share of ln Z, with half of each of its links.
    fn terms_of(&self, node: Node, x: f64) -> [f64; 2] {
        let Residual { layout, seats, sources, messages, .. } = &self.beliefs;
        let message = |slot: u32| {
            let [r, t] = cast_slice::<Wide, [f32; 2]>(messages)[slot as usize].map(f64::from);
            Message { r, t }
        };
        let mut log_a = -x;
        let mut c = 0.0;
        let mut log_links = 0.0;
        for arc in 0..self.graph.degree(node) as u32 {
            let (first, step) = layout.slots_of(seats.of(node));
            let slot = first + arc * step;
            let incoming = message(sources.as_flattened()[slot as usize]);
            log_a += libm::log(incoming.r);
            c += incoming.t * (1.0 - c);
            log_links += libm::log(incoming.link_weight(message(slot)));
        }
        let odds_against = c * libm::exp(-log_a);
        [1.0 / (1.0 + odds_against), log_a + libm::log1p(odds_against) - log_links / 2.0]
    }
}
