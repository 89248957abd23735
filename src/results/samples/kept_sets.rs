//! What a job keeps of its sets: how often each node serves, and each sample's set.
//!
//! Every sample brings its set to the ledger and the journal, so frequencies are sums over exactly the
//! finished samples, in whatever order those came.

use crate::{job::Point, results::Record};
use fearless_simd::{SimdBase, u32x8};
use locus_core::graph::Node;
use locus_core::system::scratch_file::{ScratchFile, Span};
use locus_core::system::vectors::vector;
use serde::{Deserialize, Serialize};
use std::{array::from_fn, sync::LazyLock};

const BYTE: usize = u8::BITS as usize;

/// Node v is bit v mod 8 of byte v div 8, counted from the lowest.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct NodeBits(#[serde(with = "serde_bytes")] pub Vec<u8>);

impl NodeBits {
    pub fn of(ascending: &[Node], nodes: usize) -> NodeBits {
        let mut bytes = vec![0; nodes.div_ceil(BYTE)];
        // The byte is built in a register: reading it back for each server would stall.
        let mut last = (0, 0);
        for &server in ascending {
            let at = server as usize / BYTE;
            last = (
                at,
                std::hint::select_unpredictable(at == last.0, last.1, 0) | 1 << (server as usize % BYTE),
            );
            bytes[at] = last.1;
        }
        NodeBits(bytes)
    }

    /// Ascending.
    pub fn servers(&self) -> impl Iterator<Item = Node> {
        (0..self.0.len() * BYTE)
            .filter(|node| self.0[node / BYTE] >> (node % BYTE) & 1 == 1)
            .map(|node| node as Node)
    }

    /// Without the padding beyond so many `nodes`.
    pub fn cut_to(&self, nodes: u64) -> NodeBits {
        NodeBits(self.0[..self.0.len().min((nodes as usize).div_ceil(BYTE))].into())
    }

    pub fn count(&self) -> u32 {
        self.0.iter().map(|byte| byte.count_ones()).sum()
    }

    fn add_to(&self, counts: &mut [u32]) {
        static BITS: LazyLock<[[u32; BYTE]; 1 << BYTE]> =
            LazyLock::new(|| from_fn(|byte| from_fn(|bit| (byte >> bit & 1) as u32)));
        let bits = &*BITS;
        let (whole, rest) = counts.as_chunks_mut::<BYTE>();
        for (counts, &byte) in whole.iter_mut().zip(&self.0) {
            *counts = (vector::<u32x8<_>>(*counts) + vector::<u32x8<_>>(bits[usize::from(byte)])).to_array();
        }
        let last = self.0.get(whole.len()).copied().unwrap_or(0);
        for (count, bit) in rest.iter_mut().zip(bits[usize::from(last)]) {
            *count += bit;
        }
    }
}

/// Of one series. Each array is empty unless it is kept.
#[derive(Default)]
pub struct Kept {
    /// For each instance, for each of the point's nodes.
    pub frequency: Vec<u32>,
    /// For each cell. A set that is in the journal is read from there.
    pub sets: Vec<Span>,
}

impl Kept {
    pub fn bytes_for(point: &Point) -> u64 {
        let [counts, spans] = Kept::lengths(point);
        counts.saturating_mul(size_of::<u32>() as u64).saturating_add(spans * size_of::<Span>() as u64)
    }

    pub fn new(point: &Point) -> Kept {
        let [counts, spans] = Kept::lengths(point);
        Kept { frequency: vec![0; counts as usize], sets: vec![Span::default(); spans as usize] }
    }

    fn lengths(point: &Point) -> [u64; 2] {
        let counts = u64::from(point.instances) * point.nodes;
        [counts * u64::from(point.keep.frequency), point.cells() * u64::from(point.keep.sets)]
    }

    /// Adds the set of `record`, if it has one.
    #[inline]
    pub fn add(&mut self, point: &Point, record: &Record, scratch_file: &mut ScratchFile) {
        let &Record { instance, sample, server_bits: Some(ref set), .. } = record else { return };
        set.add_to(self.frequency_mut(point, instance));
        if let Some(span) = self.sets.get_mut(point.cell(instance, sample)).filter(|span| span.is_empty()) {
            *span = scratch_file.keep(set);
        }
    }

    /// The counts of an instance's nodes.
    pub fn frequency_of(&self, point: &Point, instance: u32) -> &[u32] {
        self.frequency.get(Kept::row(point, instance)).unwrap_or_default()
    }

    pub fn frequency_mut(&mut self, point: &Point, instance: u32) -> &mut [u32] {
        self.frequency.get_mut(Kept::row(point, instance)).unwrap_or_default()
    }

    fn row(point: &Point, instance: u32) -> std::ops::Range<usize> {
        let first = instance as usize * point.nodes as usize;
        first..first + point.nodes_of(instance as usize) as usize
    }
}
