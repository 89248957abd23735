//! An order in which to eliminate a cover's candidates and needs, which makes a tree decomposition.
//!
//! The next variable is the one whose elimination adds the fewest links between its neighbours: the minimum fill-in
//! heuristic, as in Bodlaender and Koster, "Treewidth computations I. Upper bounds" (2010). Once every variable has
//! more neighbours than the width allows, the rest follow by their number of neighbours.

use crate::search::{Cover, Halt, Meter, Variable};
use locus_core::stream::Stream;
use rand::RngExt;
use std::{cmp::Reverse, collections::BinaryHeap};

const GONE: u64 = u64::MAX;
const TOO_WIDE: u64 = 1 << 40;
/// A list of more neighbours than this is not scanned, and its links are counted as absent.
const LONGEST_SCAN: usize = 200;
/// The size of a pruned table doubles with about this many more variables.
const BITS_PER_DOUBLING: f64 = 2.5;
const WORK_PER_RANKING: u64 = 30;

pub struct Order {
    pub variables: Vec<Variable>,
    /// How many variables were eliminated before all the rest had too many neighbours.
    pub narrow: usize,
    /// The most neighbours that one of the `narrow` variables had when it was eliminated.
    pub width: usize,
    /// An estimate of the number of states in all tables along this order.
    pub states: f64,
}

impl Order {
    pub fn is_narrow(&self) -> bool {
        self.narrow == self.variables.len()
    }
}

pub fn by_least_fill(
    cover: &Cover,
    width: usize,
    stream: &mut Stream,
    meter: &mut Meter,
) -> Result<Order, Halt> {
    let all = 0..cover.variables() as Variable;
    let mut graph = Elimination {
        width,
        neighbours: all.clone().map(|variable| cover.around(variable).collect()).collect(),
        keys: vec![GONE; all.len()],
        queue: BinaryHeap::new(),
        ties: all.clone().map(|_| stream.random()).collect(),
        marks: vec![0; all.len()],
        mark: 0,
        work: 0,
    };
    for variable in all {
        graph.rank(variable);
        meter.spend(std::mem::take(&mut graph.work))?;
    }
    let mut order = Order { variables: Vec::new(), narrow: 0, width: 0, states: 0.0 };
    while let Some(Reverse((key, next))) = graph.queue.pop() {
        if graph.keys[next as usize] != key {
            continue;
        }
        graph.keys[next as usize] = GONE;
        let degree = graph.neighbours[next as usize].len();
        if degree <= width && order.is_narrow() {
            order.narrow += 1;
            order.width = order.width.max(degree);
            graph.eliminate(next);
        }
        order.states += libm::exp2(degree.min(2 * width) as f64 / BITS_PER_DOUBLING);
        order.variables.push(next);
        meter.spend(1 + std::mem::take(&mut graph.work))?;
    }
    Ok(order)
}

struct Elimination {
    width: usize,
    neighbours: Vec<Vec<Variable>>,
    /// Each variable's current key. An entry of the queue with another key is stale.
    keys: Vec<u64>,
    queue: BinaryHeap<Reverse<(u64, Variable)>>,
    ties: Vec<u16>,
    marks: Vec<u64>,
    mark: u64,
    work: u64,
}

impl Elimination {
    fn mark_neighbours(&mut self, variable: Variable) {
        self.mark += 1;
        for &other in &self.neighbours[variable as usize] {
            self.marks[other as usize] = self.mark;
        }
        self.work += self.neighbours[variable as usize].len() as u64;
    }

    fn rank(&mut self, variable: Variable) {
        let degree = self.neighbours[variable as usize].len();
        let score = degree as u64 + if degree > self.width { TOO_WIDE } else { self.absent_arcs(variable) };
        let key = score << u16::BITS | u64::from(self.ties[variable as usize]);
        if std::mem::replace(&mut self.keys[variable as usize], key) != key {
            self.queue.push(Reverse((key, variable)));
        }
        self.work += WORK_PER_RANKING;
    }

    /// Counts the ordered pairs of neighbours of `variable` that are not linked.
    fn absent_arcs(&mut self, variable: Variable) -> u64 {
        self.mark_neighbours(variable);
        let around = &self.neighbours[variable as usize];
        let mut absent = around.len() * around.len().saturating_sub(1);
        for row in around
            .iter()
            .map(|&other| &self.neighbours[other as usize])
            .filter(|row| row.len() <= LONGEST_SCAN)
        {
            absent -= row.iter().filter(|&&other| self.marks[other as usize] == self.mark).count();
            self.work += row.len() as u64 / 2;
        }
        absent as u64
    }

    fn eliminate(&mut self, variable: Variable) {
        let around = std::mem::take(&mut self.neighbours[variable as usize]);
        for &other in &around {
            self.neighbours[other as usize].retain(|&found| found != variable);
            self.mark_neighbours(other);
            let absent =
                around.iter().filter(|&&third| third != other && self.marks[third as usize] != self.mark);
            self.neighbours[other as usize].extend(absent);
        }
        for &other in &around {
            self.rank(other);
        }
    }
}
