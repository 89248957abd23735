use crate::results::{ResultFile, Status};
use crate::runner::estimate::{CostModel, seconds_to_go};
use locus_core::{Result, base::wording::rough_time, system::scratch_file::ScratchFile};
use std::{io::Write, path::PathBuf};

/// Show how far a job has come, whether it is running, stopped or split into shards
#[derive(clap::Args)]
#[command(after_help = "Example:\n  locus status fig3.h5")]
pub(super) struct ShowStatus {
    /// The run's result file, which need not exist yet
    #[arg(value_name = "OUT.h5")]
    result: PathBuf,
    /// Print JSON
    #[arg(long, conflicts_with = "done")]
    json: bool,
    /// Print only the number of samples done
    #[arg(long)]
    done: bool,
}

impl ShowStatus {
    pub fn run(self, out: &mut dyn Write) -> Result<()> {
        // A finished job has no `Status` here, as making one reads every sample.
        let mut status = None;
        let (done, planned, shard, to_go, last_runs) = match ResultFile::finished(&self.result) {
            Some(result) => {
                let last_run = result.runs()?.into_iter().rfind(|run| run.samples > 0 && run.seconds > 0.0);
                (result.done, result.done, result.manifest.shard, Some(0.0), Vec::from_iter(last_run))
            }
            None => {
                let Status { ledger, last_runs, .. } =
                    status.insert(Status::of(&self.result, ScratchFile::discarding())?);
                let to_go = seconds_to_go(&CostModel::of_result(ledger), ledger, last_runs);
                (ledger.done(), ledger.planned(), ledger.manifest.shard, to_go, last_runs.clone())
            }
        };
        if self.done {
            return Ok(writeln!(out, "{done}")?);
        }
        let (state, advice) = status.as_ref().map_or(("finished", ""), state_and_advice);
        let left = planned - done;
        let rates = last_runs.iter().map(|run| run.samples as f64 / run.seconds);
        let rate = rates.reduce(|sum, rate| sum + rate);
        if self.json {
            let json = serde_json::json!({
                "state": state, "done": done, "planned": planned, "left": left, "samples_per_second": rate,
                "seconds_to_go": to_go, "shard": shard.to_string(),
                "shards": status.as_ref().and_then(|status| status.shards),
                "written": status.is_none_or(|status| status.is_written),
            });
            return super::print_json(&json, out);
        }
        writeln!(out, "state       {state}{advice}")?;
        if let Some(Status { shards: Some(shards), live, .. }) = status {
            writeln!(out, "shards      {shards}, of which {live} are running")?;
        }
        writeln!(out, "done        {done} of {planned} samples\nleft        {left}")?;
        if let Some((rate, to_go)) = rate.zip(to_go) {
            let ranks: u32 = last_runs.iter().map(|run| run.ranks).sum();
            let threads = last_runs.iter().map(|run| run.threads).max().unwrap_or(0);
            writeln!(out, "rate        {rate:.2} samples/s (ranks: {ranks}, threads each: {threads})")?;
            writeln!(out, "time to go  {}", if left > 0 { rough_time(to_go) } else { "none".into() })?;
        }
        Ok(())
    }
}

fn state_and_advice(status: &Status) -> (&'static str, &'static str) {
    if status.live > 0 {
        ("running", "")
    } else if !status.ledger.is_complete() {
        ("stopped", "; run the same command to go on")
    } else if status.is_written {
        ("finished", "")
    } else if status.shards.is_some() {
        ("stopped", " before the merge; `locus merge` joins the shards")
    } else {
        ("stopped", " before the result file was written; run the same command to write it")
    }
}
