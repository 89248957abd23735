//! How a long sample tells another thread how far it has come.

use locus_core::system::locked;
use std::sync::{Arc, Mutex};

/// The smallest set and the highest lower bound that any sample on one graph has announced. Clones share them.
#[derive(Clone, Debug, Default)]
pub struct Watch(Arc<Mutex<Option<(usize, usize)>>>, Arc<Mutex<Option<f64>>>);

impl Watch {
    /// Announces that a sample has a set of this many `servers`, and has proved that no set has fewer than `bound`.
    pub fn announce(&self, servers: usize, bound: usize) {
        let mut best = locked(&self.0);
        let (fewest, highest) = best.unwrap_or((servers, bound));
        *best = Some((fewest.min(servers), highest.max(bound)));
    }

    /// Announces that a sample has done this `share` of its work.
    pub fn announce_share(&self, share: f64) {
        *locked(&self.1) = Some(share);
    }

    /// The share that was announced last.
    pub fn share(&self) -> Option<f64> {
        *locked(&self.1)
    }

    /// The fewest servers and the highest bound announced so far, or none before the first announcement.
    pub fn best(&self) -> Option<(usize, usize)> {
        *locked(&self.0)
    }
}
