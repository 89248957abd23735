//! What is kept of a sample and of a run.
//!
//! A [`Record`] is stored in journals field by field, in order. Changing it takes a new journal version.

use crate::graph::{Names, Node};
use serde::{Deserialize, Serialize};

/// Orders samples: fewest servers first, then by instance and sample, so that the best is the same
/// whichever finishes first.
pub type Rank = (u32, u32, u32);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Record {
    /// From `Plan::series_key`.
    pub series: u64,
    pub instance: u32,
    pub sample: u32,
    pub servers: u32,
    pub seconds: f32,
    /// The links of this instance.
    pub edges: u32,
    pub lower_bound: Option<u32>,
    pub history: Vec<u32>,
    /// The set itself, if it was the best that its worker knew of.
    pub members: Option<Members>,
}

impl Record {
    pub fn rank(&self) -> Rank {
        (self.servers, self.instance, self.sample)
    }
}

/// A set of nodes under the input's names.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Members {
    /// Numbers, each as its step from the one before, which mostly takes one byte.
    Steps(Vec<i64>),
    Texts(Vec<String>),
}

impl Members {
    pub fn of(servers: &[Node], names: &Names) -> Members {
        if let Some(first) = names.first_number() {
            return Members::from_numbers(servers.iter().map(|&node| first as i64 + i64::from(node)));
        }
        let texts: Vec<String> = servers.iter().map(|&node| names.get(node).into()).collect();
        let plain_number =
            |text: &String| text.parse::<i64>().ok().filter(|number| number.to_string() == *text);
        match texts.iter().map(plain_number).collect::<Option<Vec<_>>>() {
            Some(numbers) => Members::from_numbers(numbers),
            None => Members::Texts(texts),
        }
    }

    pub fn from_numbers(numbers: impl IntoIterator<Item = i64>) -> Members {
        let mut last = 0;
        Members::Steps(numbers.into_iter().map(|n| n.wrapping_sub(std::mem::replace(&mut last, n))).collect())
    }

    pub fn numbers(steps: &[i64]) -> Vec<i64> {
        let running_sum = |sum: &mut i64, step: &i64| {
            *sum = sum.wrapping_add(*step);
            Some(*sum)
        };
        steps.iter().scan(0, running_sum).collect()
    }
}

/// One invocation of `locus run`. Stored as JSON.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Run {
    pub program_version: String,
    pub hosts: Vec<String>,
    pub ranks: u32,
    /// The most on any rank.
    pub threads: u32,
    /// RFC 3339, to the microsecond; with the hosts it tells runs apart.
    pub started: String,
    pub seconds: f64,
    pub samples: u64,
}
