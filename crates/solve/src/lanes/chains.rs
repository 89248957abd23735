//! Sixteen samples that change a little at a time, for Markov chains.
//!
//! Here a sample is a function of one random word for each node: the dice hash that word in place of the node's number.
//! A move draws some of the words anew, and plays the whole game again.

use super::dice::Dice;
use super::kernel::{LaneKernel, Variant};
use super::preparation::Preparation;
use super::vector::{LaneSet, Words};
use super::{InLanes, LANES, finish, in_sixteen_lanes};
use crate::Prepared;
use fearless_simd_macros::simd;
use locus_core::{Stop, stream::Stream, system::vectors};
use rand::RngExt;

pub(crate) trait Chains {
    /// Draws each word anew with the probability that `shares` has for its lane. Returns how many servers each lane
    /// would then choose, or none if `stop` came due.
    fn propose(&mut self, shares: [f64; LANES], stream: &mut Stream, stop: &Stop) -> Option<[u32; LANES]>;

    /// Makes the last proposal the state of these `lanes`.
    fn accept(&mut self, lanes: LaneSet);
}

/// Makes sixteen chains. They have no state yet, so the first proposal must draw all words and be accepted.
pub(crate) fn chains(variant: Variant, prepared: &Prepared, key: u64) -> Box<dyn Chains + '_> {
    let graph = prepared.get().expect("it comes from `prepare`");
    in_sixteen_lanes(vectors::widest(), Setup { variant, graph, key })
}

struct Setup<'g> {
    variant: Variant,
    graph: &'g Preparation,
    key: u64,
}

impl<'g> InLanes for Setup<'g> {
    type Output = Box<dyn Chains + 'g>;

    fn run<W: Words>(self, simd: W::Simd) -> Self::Output {
        let words = vec![W::splat(simd, 0); self.graph.reach.nodes()];
        Box::new(VectorChains {
            simd,
            setup: self,
            kernel: LaneKernel::default(),
            proposed: words.clone(),
            words,
        })
    }
}

struct VectorChains<'g, W: Words> {
    simd: W::Simd,
    setup: Setup<'g>,
    kernel: LaneKernel<W>,
    words: Vec<W>,
    proposed: Vec<W>,
}

impl<W: Words> Chains for VectorChains<'_, W> {
    fn propose(&mut self, shares: [f64; LANES], stream: &mut Stream, stop: &Stop) -> Option<[u32; LANES]> {
        let VectorChains { simd, setup: Setup { variant, graph, key }, kernel, words, proposed } = self;
        let keys: [u64; LANES] = stream.random();
        let thresholds = W::from_fn(*simd, |lane| (shares[lane] * f64::from(u32::MAX)) as u32);
        redraw(Dice::new(*simd, &keys, 0), Dice::new(*simd, &keys, 1), thresholds, words, proposed);
        let keys = [*key];
        let dice_of = |level| Dice::new(*simd, &keys, level).hashing(proposed);
        kernel.play(*variant, graph, dice_of, stop)?;
        let sizes = finish::count_servers(*simd, &kernel.game);
        Some(std::array::from_fn(|lane| sizes[lane]))
    }

    fn accept(&mut self, lanes: LaneSet) {
        copy_lanes(self.simd, lanes, &self.proposed, &mut self.words);
    }
}

#[simd]
fn redraw<W: Words>(choosing: Dice<W>, drawing: Dice<W>, thresholds: W, words: &[W], proposed: &mut [W]) {
    for ((node, word), proposed) in (0..).zip(words).zip(proposed) {
        *proposed = word.replace(thresholds.lanes_above(choosing.word(node)), drawing.word(node));
    }
}

#[simd]
fn copy_lanes<W: Words>(_simd: W::Simd, lanes: LaneSet, from: &[W], to: &mut [W]) {
    for (to, &from) in to.iter_mut().zip(from) {
        *to = to.replace(lanes, from);
    }
}
