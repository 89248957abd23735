//! Reading stored samples into a ledger, and remembering those that cannot go in.

use crate::results::{Ledger, Record};
use std::collections::BTreeMap;

pub struct Import {
    pub ledger: Ledger,
    /// Whether one sample has come with two sizes.
    pub has_contradiction: bool,
    /// By experiment, what `instances` or `samples` would have to be for the unplanned samples to fit. It is none
    /// while every sample has had a place.
    least_sizes: Option<BTreeMap<(String, &'static str), u32>>,
    /// By series, instance and sample.
    skipped: Vec<(u64, u32, u32)>,
}

impl Import {
    pub fn new(ledger: Ledger) -> Import {
        Import { ledger, has_contradiction: false, least_sizes: None, skipped: Vec::new() }
    }

    pub fn add(&mut self, record: Record) {
        let Record { series, instance, sample, .. } = record;
        // A program that has only failed may be mended.
        if record.failure.is_some() && self.ledger.point_of(series).is_none() {
            return;
        }
        self.has_contradiction |= self.ledger.contradicts(&record);
        if self.ledger.add(record) {
            return;
        }
        let least_sizes = self.least_sizes.get_or_insert_default();
        let Some(at) = self.ledger.point_of(series) else { return };
        let point = &self.ledger.manifest.points[at];
        for (key, number, planned) in
            [("instances", instance, point.instances), ("samples", sample, point.samples)]
        {
            if number >= planned {
                let least = least_sizes.entry((point.experiment.clone(), key)).or_default();
                *least = number.saturating_add(1).max(*least);
            }
        }
    }

    /// What to tell the user, if the job has no place for some stored sample.
    pub fn unplanned(&self) -> Option<String> {
        let mut cause =
            "It holds samples that this job has no place for, and they would be lost.".to_string();
        for ((experiment, key), least) in self.least_sizes.as_ref()? {
            cause += &format!(" Experiment {experiment} needs at least {key} = {least}.");
        }
        Some(cause)
    }

    /// For a sample whose frequencies are stored only as a sum with those of samples that are in already.
    pub fn skip(&mut self, series: u64, instance: u32, sample: u32) {
        self.skipped.push((series, instance, sample));
    }

    /// Whether every skipped sample has come in from another file.
    pub fn is_whole(&self) -> bool {
        self.skipped.iter().all(|&(series, instance, sample)| self.ledger.holds(series, instance, sample))
    }
}
