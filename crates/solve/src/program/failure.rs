//! A sample in which a program gave no valid set.

use super::ChildUsage;
use locus_core::ProgramFailure;
use serde::{Deserialize, Serialize};

/// Why a sample has no set. Journals store a variant by its position, and results by its name and its number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Fault {
    Timeout = 1,
    Memory,
    Crash,
    Invalid,
}

impl Fault {
    /// The names of all outcomes, by their numbers.
    pub const OUTCOMES: [&str; 5] = ["ok", "timeout", "memory", "crash", "invalid"];

    pub fn name(self) -> &'static str {
        Fault::OUTCOMES[self as usize]
    }
}

#[derive(Debug)]
pub struct Failed {
    pub fault: Fault,
    pub usage: ChildUsage,
    pub failure: ProgramFailure,
}
