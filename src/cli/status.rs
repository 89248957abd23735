use crate::job::Shard;
use crate::results::{ResultFile, Run, Status};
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
        let status = match ResultFile::finished(&self.result) {
            Some(result) => Shown::of_finished(&result)?,
            None => Shown::of(Status::of(&self.result, ScratchFile::discarding())?),
        };
        let Shown { done, planned, state: (state, advice), to_go, .. } = status;
        if self.done {
            return Ok(writeln!(out, "{done}")?);
        }
        let left = planned - done;
        let rates = status.last_runs.iter().map(|run| run.samples as f64 / run.seconds);
        let rate = rates.reduce(|sum, rate| sum + rate);
        if self.json {
            let status = serde_json::json!({
                "state": state, "done": done, "planned": planned, "left": left, "samples_per_second": rate,
                "seconds_to_go": to_go, "shard": status.shard.to_string(),
                "shards": status.shards, "written": status.is_written,
            });
            return super::print_json(&status, out);
        }
        writeln!(out, "state       {state}{advice}")?;
        if let Some(shards) = status.shards {
            writeln!(out, "shards      {shards}, of which {} are running", status.live)?;
        }
        writeln!(out, "done        {done} of {planned} samples\nleft        {left}")?;
        if let Some((rate, to_go)) = rate.zip(to_go) {
            let ranks: u32 = status.last_runs.iter().map(|run| run.ranks).sum();
            let threads = status.last_runs.iter().map(|run| run.threads).max().unwrap_or(0);
            writeln!(out, "rate        {rate:.2} samples/s (ranks: {ranks}, threads each: {threads})")?;
            writeln!(out, "time to go  {}", if left > 0 { rough_time(to_go) } else { "none".into() })?;
        }
        Ok(())
    }
}

struct Shown {
    state: (&'static str, &'static str),
    done: u64,
    planned: u64,
    to_go: Option<f64>,
    shard: Shard,
    /// These four are as in [`Status`].
    is_written: bool,
    live: usize,
    shards: Option<u32>,
    last_runs: Vec<Run>,
}

impl Shown {
    fn of(status: Status) -> Shown {
        let state = state_and_advice(&status);
        let Status { ledger, is_written, live, shards, last_runs, .. } = status;
        let to_go = seconds_to_go(&CostModel::of_result(&ledger), &ledger, &last_runs);
        let (done, planned, shard) = (ledger.done(), ledger.planned(), ledger.manifest.shard);
        Shown { state, done, planned, to_go, shard, is_written, live, shards, last_runs }
    }

    fn of_finished(result: &ResultFile) -> Result<Shown> {
        let last_runs =
            Vec::from_iter(result.runs()?.into_iter().rfind(|run| run.samples > 0 && run.seconds > 0.0));
        let (done, shard) = (result.done, result.manifest.shard);
        Ok(Shown {
            state: ("finished", ""),
            done,
            planned: done,
            to_go: Some(0.0),
            shard,
            is_written: true,
            live: 0,
            shards: None,
            last_runs,
        })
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
