//! A level of low impact, played without putting its clocks in order.
//!
//! Order matters only between nodes that share an unserved node. So a node serves if it rings before all nodes with
//! which it shares one, and it knocks those out. A few rounds of this give the same servers as the calendar would, and
//! they read memory in the graph's own order.

use super::{calendar::Ring, timeline::Timeline};
use crate::{descent::Descent, rows::keep_if};
use locus_core::graph::Node;
use std::hint::select_unpredictable;

/// A node of the level, with its unserved neighbourhood and the time at which it would serve.
#[derive(Clone, Copy)]
pub(super) struct Entrant<const IMPACT: usize> {
    pub time: f64,
    pub node: Node,
    pub voters: [Node; IMPACT],
}

pub(super) fn play<const IMPACT: usize>(
    mut entrants: &mut [Entrant<IMPACT>],
    descent: &mut Descent,
    timeline: &mut Timeline,
    on_server: &mut impl FnMut(Ring),
) {
    // Within a round, an unserved node's entry holds the earliest offer to serve it.
    let offers = timeline.served_at.as_mut_slice();
    while !entrants.is_empty() {
        for Entrant { time, voters, .. } in &*entrants {
            for &voter in voters {
                let offer = &mut offers[voter as usize];
                *offer = if *time < *offer { *time } else { *offer };
            }
        }
        for &Entrant { time, node, voters } in &*entrants {
            let leads = voters.iter().fold(true, |all, &voter| all & (offers[voter as usize] == time));
            // Two clocks can ring at the very same time, and then the first listed wins.
            if leads && voters.iter().all(|&voter| descent.is_unserved(voter)) {
                descent.serve_these(node, &voters);
                on_server(Ring::new(time, node, true));
            }
        }
        entrants = keep_if(entrants, |entrant| {
            entrant.voters.iter().fold(true, |all, &voter| {
                let is_unserved = descent.is_unserved(voter);
                let offer = &mut offers[voter as usize];
                *offer = f64::from_bits(select_unpredictable(
                    is_unserved,
                    f64::INFINITY.to_bits(),
                    offer.to_bits(),
                ));
                all & is_unserved
            })
        });
    }
}
