use crate::results::{Status, report};
use locus_core::{Result, system::scratch_file::ScratchFile};
use std::{io::Write, path::PathBuf};

const FEW_SERIES: usize = 6;

/// Show a result's means, errors, differences and histograms
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  locus report fig5.h5\n  locus report fig3.h5 --csv > fig3.csv\n  locus report million.h5 --table"
)]
pub(super) struct Report {
    /// The result file, of a finished, stopped or live run or array
    #[arg(value_name = "OUT.h5")]
    result: PathBuf,
    /// Print JSON
    #[arg(long, conflicts_with = "csv")]
    json: bool,
    /// Print CSV, one row for each graph and algorithm
    #[arg(long)]
    csv: bool,
    /// Print CSV of the paired differences between algorithms
    #[arg(long, conflicts_with = "json")]
    differences: bool,
    /// Print one Markdown table: time, memory, tax and gap for each graph and algorithm
    #[arg(long, conflicts_with_all = ["json", "csv", "differences"])]
    table: bool,
    /// Print what a paper must state to repeat the result, as Markdown
    #[arg(long, conflicts_with_all = ["json", "csv", "differences", "table"])]
    methods: bool,
    /// Draw a histogram for each series, however many there are
    #[arg(long, conflicts_with_all = ["json", "csv", "differences", "table", "methods"])]
    histograms: bool,
}

impl Report {
    pub fn run(self, out: &mut dyn Write) -> Result<()> {
        let ledger = Status::of(&self.result, ScratchFile::discarding())?.ledger;
        if self.differences || self.csv {
            // A table for a program has no place for a remark.
            report::note_if_partial(&ledger, &mut std::io::stderr())?;
        }
        match (self.json, self.csv) {
            (true, _) => super::print_json(&report::json(&ledger), out),
            _ if self.table => report::table(&ledger, out),
            _ if self.methods => report::methods(&ledger, out),
            _ if self.differences => report::differences_csv(&ledger, out),
            (_, true) => report::csv(&ledger, out),
            _ => {
                // They come first, because a terminal shows the end.
                if self.histograms || ledger.all_series().count() <= FEW_SERIES {
                    report::histograms(&ledger, out)?;
                }
                report::text(&ledger, true, out)
            }
        }
    }
}
