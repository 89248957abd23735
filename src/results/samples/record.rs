//! What is kept of a sample and of a run.

use crate::results::NodeBits;
use locus_core::graph::{Names, Node};
use locus_solve::{Fault, Value};
use serde::{Deserialize, Serialize};
use std::num::NonZero;

/// Orders samples: fewest servers first, then by instance and sample, so that the best is the same
/// whichever finishes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Standing {
    pub servers: u32,
    pub instance: u32,
    pub sample: u32,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Record {
    /// From `Manifest::series_key`.
    pub series: u64,
    pub instance: u32,
    pub sample: u32,
    pub servers: u32,
    pub seconds: f32,
    /// The links of this instance.
    pub edges: u32,
    pub observables: Vec<(String, Value)>,
    /// The servers by name, if the set was the best that its worker knew of.
    pub server_names: Option<NodeNames>,
    /// The servers as bits, if the job keeps anything of the sets.
    pub server_bits: Option<NodeBits>,
    /// It is empty in samples that were stored without it.
    pub usage: Usage,
    /// If a program gave no valid set. `servers` is then 0.
    pub failure: Option<Box<Failure>>,
}

/// It is stored in journals field by field, and in results as JSON.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Failure {
    pub outcome: Fault,
    pub peak_bytes: Option<NonZero<u64>>,
    /// The cause, the end of the program's messages, and a command that repeats the sample.
    pub message: String,
}

/// What a sample took of the machine.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Usage {
    pub cpu_seconds: Option<f32>,
    /// The most memory that its series had taken in its rank, by the time that it was finished.
    pub peak_bytes: Option<NonZero<u64>>,
}

impl Record {
    /// The sample's CPU time, or its wall time if it was stored without one.
    pub fn cpu_seconds(&self) -> f64 {
        self.usage.cpu_seconds.filter(|seconds| !seconds.is_nan()).unwrap_or(self.seconds).into()
    }

    pub fn standing(&self) -> Standing {
        Standing { servers: self.servers, instance: self.instance, sample: self.sample }
    }
}

/// A set of nodes under the input's names.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum NodeNames {
    /// Numbers, each as its step from the one before, which mostly takes one byte.
    Steps(Vec<i64>),
    Texts(Vec<String>),
}

impl NodeNames {
    pub fn of(servers: &[Node], names: &Names) -> NodeNames {
        if let Some(first) = names.first_number() {
            return NodeNames::from_numbers(servers.iter().map(|&node| first as i64 + i64::from(node)));
        }
        let texts: Vec<String> = servers.iter().map(|&node| names.get(node).into()).collect();
        let plain_number =
            |text: &String| text.parse::<i64>().ok().filter(|number| number.to_string() == *text);
        match texts.iter().map(plain_number).collect::<Option<Vec<_>>>() {
            Some(numbers) => NodeNames::from_numbers(numbers),
            None => NodeNames::Texts(texts),
        }
    }

    pub fn from_numbers(numbers: impl IntoIterator<Item = i64>) -> NodeNames {
        let mut steps = Vec::new();
        let mut last = 0;
        for number in numbers {
            steps.push(number.wrapping_sub(last));
            last = number;
        }
        NodeNames::Steps(steps)
    }

    pub fn numbers(steps: &[i64]) -> Vec<i64> {
        let mut numbers = steps.to_vec();
        for at in 1..numbers.len() {
            numbers[at] = numbers[at].wrapping_add(numbers[at - 1]);
        }
        numbers
    }

    pub fn names(&self) -> Vec<String> {
        match self {
            NodeNames::Steps(steps) => NodeNames::numbers(steps).iter().map(i64::to_string).collect(),
            NodeNames::Texts(names) => names.clone(),
        }
    }
}

/// One invocation of `locus run`. Stored as JSON.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Run {
    pub program_version: String,
    /// None if the build did not know its commit.
    #[serde(default)]
    pub program_commit: Option<String>,
    pub hosts: Vec<String>,
    /// The models of the hosts' processors, and the instruction sets in use. Each is named once.
    #[serde(default)]
    pub processors: Vec<String>,
    #[serde(default)]
    pub instruction_sets: Vec<String>,
    pub ranks: u32,
    /// The highest number of threads on any rank.
    pub threads: u32,
    /// RFC 3339, to the microsecond; with the hosts it tells runs apart.
    pub started: String,
    pub seconds: f64,
    pub samples: u64,
    /// The sums of the wall times and of the CPU times of its samples.
    #[serde(default)]
    pub sample_seconds: Option<f64>,
    #[serde(default)]
    pub sample_cpu_seconds: Option<f64>,
}

impl Run {
    /// Counts `records` as drawn by this run, within its first `seconds`.
    pub fn add(&mut self, records: &[Record], seconds: f64) {
        self.seconds = seconds;
        self.samples = self.samples.saturating_add(records.len() as u64);
        *self.sample_seconds.get_or_insert(0.0) +=
            records.iter().map(|record| f64::from(record.seconds)).sum::<f64>();
        *self.sample_cpu_seconds.get_or_insert(0.0) += records.iter().map(Record::cpu_seconds).sum::<f64>();
    }
}
