use super::terminal;
use crate::results::{Gaps, merge, report};
use locus_core::Result;
use std::{io::Write, path::Path, path::PathBuf};

/// Join the shards of a job into one result
#[derive(clap::Args)]
#[command(after_help = "Example:\n  locus merge fig3.shard-*.h5 -o fig3.h5")]
pub(super) struct Merge {
    /// The results of `run --shard`, or earlier merges of some
    #[arg(required = true, value_name = "SHARD.h5")]
    shards: Vec<PathBuf>,
    /// The merged result
    #[arg(short, long, value_name = "OUT.h5")]
    output: PathBuf,
    /// Merge even if shards are missing or unfinished
    #[arg(long, conflicts_with = "when_complete")]
    partial: bool,
    /// Do nothing, without failing, while a shard is missing or unfinished
    #[arg(long)]
    when_complete: bool,
}

impl Merge {
    pub fn run(self, out: &mut dyn Write) -> Result<()> {
        let gaps = match (self.partial, self.when_complete) {
            (true, _) => Gaps::Allow,
            (_, true) => Gaps::Wait,
            _ => Gaps::Refuse,
        };
        merge_and_report(&self.shards, &self.output, gaps, out)
    }
}

pub(super) fn merge_and_report(
    shards: &[PathBuf],
    output: &Path,
    gaps: Gaps,
    out: &mut dyn Write,
) -> Result<()> {
    let merged = merge(shards, output, gaps, || terminal::note("waiting for another merge to end"))?;
    terminal::notes(&merged.notes);
    let Some(ledger) = merged.ledger else {
        terminal::note("not merging yet, as other shards are still to finish");
        return Ok(());
    };
    terminal::say(format_args!("results are in {}", output.display()));
    report::text(&ledger, false, out)?;
    report::require_sets(&ledger)
}
