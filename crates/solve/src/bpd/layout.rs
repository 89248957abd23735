//! Where each arc's message lives, so that a sweep works on sixteen at a time.
//!
//! Messages lie in rows of [`LANES`] slots. A *block* is a run of rows. In most blocks each lane is
//! one node, all of the same degree. A node of high degree is instead *folded* over all the lanes of a
//! block of its own, so that no block is mostly padding.

use locus_core::{graph::Node, system::parallel, system::prefetch};
use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

pub(super) const LANES: usize = 16;
/// The highest degree that is not folded.
const HIGHEST_UNFOLDED: usize = 96;
/// A sweep takes the rows in this many parts, one after the other.
pub(super) const PHASES: usize = 12;
/// Fewer rows than this are not worth splitting between threads.
pub(super) const GRAIN: usize = 512;
/// The most rows of a tile, whose messages then stay in a core's own cache. Only on the largest graphs are
/// tiles taller, so that the bin of one for another is still a few cache lines long.
const TALLEST_TILE: usize = 2048;
/// The tiles of a phase are a multiple of this, so that they divide evenly among two, four or eight threads.
const TILES_PER_PHASE: usize = 8;

/// One bit for each lane.
pub(super) type Mask = u16;

#[derive(Clone, Copy)]
pub(super) struct Block {
    pub first_row: u32,
    pub rows: u32,
    pub folded: bool,
    /// How many lanes hold a node.
    pub members: u8,
    /// The lanes of served nodes, and those without a node.
    pub served: Mask,
}

impl Block {
    #[inline]
    pub fn rows(&self) -> Range<usize> {
        self.first_row as usize..(self.first_row + self.rows) as usize
    }

    /// The lanes that hold the arcs of its `member`-th node.
    #[inline]
    pub fn lanes_of(&self, member: usize) -> Mask {
        if self.folded { Mask::MAX } else { 1 << member }
    }

    /// The slot of the first arc of its `member`-th node, and the step to each next one.
    #[inline]
    pub fn slots_of(&self, member: usize) -> (u32, u32) {
        (self.first_row * LANES as u32 + member as u32, if self.folded { 1 } else { LANES as u32 })
    }
}

/// A node to be seated.
#[derive(Clone, Copy)]
pub(super) struct NodeToSeat {
    pub node: Node,
    pub degree: u32,
    pub served: bool,
}

/// A node's block times [`LANES`], plus its place there.
#[derive(Clone, Copy)]
pub(super) struct Seat(u32);

impl Seat {
    #[inline]
    pub fn block(self) -> usize {
        self.0 as usize / LANES
    }

    #[inline]
    pub fn member(self) -> usize {
        self.0 as usize % LANES
    }
}

/// The seat of each node. A node without a link has no valid seat.
pub(super) struct Seats(Vec<AtomicU32>);

impl Seats {
    pub fn new(nodes: usize) -> Seats {
        Seats(parallel::array(nodes, GRAIN * LANES, |_| AtomicU32::new(0)))
    }

    pub fn update(&mut self, layout: &MessageLayout) {
        parallel::for_each(&layout.tiles, |tile| {
            for block in tile.blocks.clone() {
                self.prefetch(layout, block + 1);
                for (seat, &node) in ((block * LANES) as u32..).zip(layout.nodes_of(block)) {
                    self.0[node as usize].store(seat, Relaxed);
                }
            }
        });
    }

    #[inline]
    pub fn of(&self, node: Node) -> Seat {
        Seat(self.0[node as usize].load(Relaxed))
    }

    /// Starts to load the seats of the nodes that `layout` has in `block`, if it has such a block.
    #[inline]
    pub fn prefetch(&self, layout: &MessageLayout, block: usize) {
        for &node in layout.nodes.get(block).into_iter().flatten() {
            prefetch(self.0.as_slice(), node as usize);
        }
    }
}

#[derive(Default)]
pub(super) struct MessageLayout {
    pub blocks: Vec<Block>,
    /// The nodes of each block.
    pub nodes: Vec<[Node; LANES]>,
    /// Row 0 belongs to no block: padding reads its neutral messages.
    pub rows: usize,
    pub arcs: usize,
    pub members: usize,
    pub tiles: Vec<Tile>,
    /// The tiles of each phase.
    pub phases: Vec<Range<usize>>,
}

impl MessageLayout {
    /// Seats the `members` that have a link, which keep their order within each degree.
    pub fn arrange(members: impl Iterator<Item = NodeToSeat>) -> MessageLayout {
        let mut layout = MessageLayout { rows: 1, ..MessageLayout::default() };
        // For each degree, the next free seat. A block's first seat means that a new block is needed.
        let mut next_seats = [Seat(0); HIGHEST_UNFOLDED + 1];
        members.filter(|member| member.degree > 0).for_each(|NodeToSeat { node, degree, served }| {
            let mut own = Seat(0);
            let next = next_seats.get_mut(degree as usize).unwrap_or(&mut own);
            if next.member() == 0 {
                *next = layout.open_block(degree);
            }
            let seat = *next;
            next.0 += 1;
            let block = &mut layout.blocks[seat.block()];
            block.members += 1;
            block.served ^= block.lanes_of(seat.member()) * Mask::from(!served);
            layout.nodes[seat.block()][seat.member()] = node;
            layout.arcs += degree as usize;
            layout.members += 1;
        });
        layout.cut_into_tiles();
        layout
    }

    /// Whether a phase is large enough for several threads.
    pub fn is_shared(&self) -> bool {
        self.tiles.len() > self.phases.len()
    }

    pub fn nodes_of(&self, block: usize) -> &[Node] {
        &self.nodes[block][..self.blocks[block].members.into()]
    }

    #[inline]
    pub fn slots_of(&self, seat: Seat) -> (u32, u32) {
        self.blocks[seat.block()].slots_of(seat.member())
    }

    fn cut_into_tiles(&mut self) {
        for phase in self.runs(0..self.blocks.len(), self.rows.div_ceil(PHASES)) {
            let first = self.tiles.len();
            let tallest = TALLEST_TILE.max(2 * self.rows.isqrt());
            let count = phase.rows.len().div_ceil(tallest).next_multiple_of(TILES_PER_PHASE);
            let count = count.min(phase.rows.len().div_ceil(GRAIN).next_power_of_two());
            self.tiles.extend(self.runs(phase.blocks, phase.rows.len().div_ceil(count)));
            self.phases.push(first..self.tiles.len());
        }
    }

    /// Cuts `blocks` into runs, each of which ends once it has `rows` rows.
    fn runs(&self, blocks: Range<usize>, rows: usize) -> Vec<Tile> {
        let mut runs = Vec::new();
        let mut first = blocks.start;
        while first < blocks.end {
            let top = self.blocks[first].first_row as usize;
            let end =
                self.blocks[..blocks.end].partition_point(|block| (block.first_row as usize) < top + rows);
            runs.push(Tile { blocks: first..end, rows: top..self.blocks[end - 1].rows().end });
            first = end;
        }
        runs
    }

    fn open_block(&mut self, degree: u32) -> Seat {
        let folded = degree as usize > HIGHEST_UNFOLDED;
        let rows = if folded { degree.div_ceil(LANES as u32) } else { degree };
        let seat = Seat((self.blocks.len() * LANES) as u32);
        self.blocks.push(Block { first_row: self.rows as u32, rows, folded, members: 0, served: Mask::MAX });
        self.nodes.push([0; LANES]);
        self.rows += rows as usize;
        seat
    }
}

/// Blocks that follow each other, and their rows: what one thread takes at a time.
pub(super) struct Tile {
    pub blocks: Range<usize>,
    pub rows: Range<usize>,
}

/// Each tile with its own part of `rows`, which starts at the first tile's first row.
pub(super) fn rows_by_tile<'a, T>(
    tiles: &'a [Tile],
    mut rows: &'a mut [T],
) -> impl Iterator<Item = (&'a Tile, &'a mut [T])> {
    tiles.iter().map(move |tile| (tile, take_front(&mut rows, tile.rows.len())))
}

/// Each tile with its own part of `blocks`, which starts at the first tile's first block.
pub(super) fn blocks_by_tile<'a, T>(
    tiles: &'a [Tile],
    mut blocks: &'a mut [T],
) -> impl Iterator<Item = (&'a Tile, &'a mut [T])> {
    tiles.iter().map(move |tile| (tile, take_front(&mut blocks, tile.blocks.len())))
}

fn take_front<'a, T>(rest: &mut &'a mut [T], length: usize) -> &'a mut [T] {
    rest.split_off_mut(..length).expect("the tiles lie within the array")
}
