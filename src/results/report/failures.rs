//! The samples in which a program gave no valid set.

use crate::{job::Shard, results::Ledger};
use locus_core::base::error::{Result, fail};
use std::collections::BTreeMap;

/// For each algorithm with failures, a sentence that counts them.
pub fn failure_counts(ledger: &Ledger) -> Vec<String> {
    let mut counts: BTreeMap<&str, (u64, BTreeMap<_, u64>)> = BTreeMap::new();
    for (_, label, series) in ledger.all_series() {
        let (done, by_outcome) = counts.entry(label).or_default();
        *done += series.done;
        series.failures.values().for_each(|failure| *by_outcome.entry(failure.outcome).or_default() += 1);
    }
    let mut sentences = Vec::new();
    for (label, (done, by_outcome)) in counts {
        let failed: u64 = by_outcome.values().sum();
        let kinds =
            Vec::from_iter(by_outcome.iter().map(|(outcome, count)| format!("{count} {}", outcome.name())));
        if failed > 0 {
            sentences.push(format!("{label} failed in {failed} of {done} samples: {}", kinds.join(", ")));
        }
    }
    sentences
}

/// Fails if the whole job is done, and some program gave no set at all.
pub fn require_sets(ledger: &Ledger) -> Result<()> {
    let is_whole = ledger.is_complete() && ledger.manifest.shard == Shard::WHOLE;
    for (label, _) in
        ledger.manifest.declarations.iter().filter(|(_, declared)| is_whole && declared.program.is_some())
    {
        let own = || {
            ledger.all_series().filter(|(_, its_label, _)| its_label == label).map(|(_, _, series)| series)
        };
        if own().all(|series| series.failures.len() as u64 == series.done)
            && let Some(first) = own().find_map(|series| series.failures.values().next())
        {
            fail!(
                Run,
                "{}\n{label} gave no set at all. The rest of the job is saved. To try again, mend its files or give --discard {label}",
                first.message
            );
        }
    }
    Ok(())
}
