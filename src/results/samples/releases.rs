//! Keeping the samples of an earlier release apart from new ones that mean something else.

use super::series::Series;
use crate::results::Ledger;
use locus_core::base::error::{Result, fail};
use locus_solve::bpd::{CHOSEN_DAMPING, SWING};

impl Ledger {
    /// Refuses a series that mixes the two, or that `would_draw` new samples beside such old ones.
    pub fn check_releases(&self, would_draw: bool) -> Result<()> {
        let has_run = |releases: &[&str]| {
            let mut runs = self.runs.iter().filter(|run| run.samples > 0);
            runs.any(|run| releases.iter().any(|release| run.program_version.starts_with(release)))
        };
        for (point, label, series) in self.all_series().filter(|(_, _, series)| series.done > 0) {
            let grows = would_draw && series.left() > 0;
            let is_older = grows && self.manifest.declarations[label].begun_by.is_none();
            let change = match label.split(':').next() {
                Some("bpd")
                    if !label.contains("damping=")
                        && has(series, SWING)
                        && (grows || has(series, CHOSEN_DAMPING)) =>
                {
                    "did not settle, and kept their damping"
                }
                Some("search") if is_older && has_run(&["0.1.", "0.2."]) => "come from another method",
                Some("search") if is_older && has_run(&["0.3."]) && label.contains("seconds=") => {
                    "shared reductions and threads"
                }
                _ => continue,
            };
            fail!(
                Run,
                "{label} on {} has samples of an earlier release that {change}. New ones cannot join them; give --discard {label}",
                point.label
            );
        }
        Ok(())
    }
}

fn has(series: &Series, observable: &str) -> bool {
    series.column(observable).is_some_and(|column| series.cells().any(|cell| column.last(cell).is_some()))
}
