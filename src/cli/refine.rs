use super::{run::default_output, terminal};
use crate::job::{Job, Shard};
use crate::runner::{Request, estimate::refine};
use locus_core::Result;
use locus_core::base::wording::{rough_time, shell_line};
use locus_solve::Mechanisms;
use std::{io::Write, path::PathBuf};

/// Print a job again, with the counts at which it reaches a precision at the least cost. Run it as a pilot first
#[derive(clap::Args)]
#[command(after_help = "Example:
  locus run lead.toml
  locus refine lead.toml --precision 3e-5 --baseline lc > refined.toml
  locus run refined.toml -o lead.h5")]
pub(super) struct Refine {
    /// The job file
    job: PathBuf,
    /// The pilot's result [default: the job's name with .h5, in the current folder]
    #[arg(short, long, value_name = "RESULT.h5")]
    output: Option<PathBuf>,
    /// The standard error that each mean tax should have
    #[arg(long, value_name = "E", value_parser = positive)]
    precision: f64,
    /// Give that error to each paired difference from this algorithm instead
    #[arg(long, value_name = "ALGORITHM")]
    baseline: Option<String>,
}

fn positive(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|&number| number > 0.0).ok_or("give a number above 0, such as 3e-5")
}

impl Refine {
    pub fn run(self, out: &mut dyn Write) -> Result<()> {
        let output = self.output.unwrap_or_else(|| default_output(&self.job, Shard::WHOLE));
        // No program runs, as the pilot has timed them all.
        let job = Job::read(&self.job, &Mechanisms::default().allowing_programs(true))?;
        let loaded = Request::new(job.clone(), &output).rehearse_as_part()?;
        let baseline = self
            .baseline
            .map(|text| text.parse().map_or(text, |built_in: locus_solve::Algorithm| built_in.to_string()));
        let (points, seconds) = refine(&loaded.plan, &loaded.ledger, self.precision, baseline.as_deref())?;
        write!(out, "{}", job.text_with_counts(&points)?)?;
        let added = points.iter().map(|point| point.tasks()).sum::<u64>() - loaded.ledger.done();
        terminal::say(format_args!(
            "{added} more samples will take about {} on one core; save this job beside the old one, and run it with -o {}",
            rough_time(seconds),
            shell_line(&[output.to_string_lossy()])
        ));
        Ok(())
    }
}
