use locus_core::{Error, Result, base::wording::unknown};
use std::io::Write;

const JOBS: &[(&str, &str)] = &[
    ("fig2", include_str!("../../jobs/fig2.toml")),
    ("fig3", include_str!("../../jobs/fig3.toml")),
    ("fig3-reduced", include_str!("../../jobs/fig3-reduced.toml")),
    ("fig5", include_str!("../../jobs/fig5.toml")),
    ("fig5-real", include_str!("../../jobs/fig5-real.toml")),
    ("fig5-scale", include_str!("../../jobs/fig5-scale.toml")),
    ("fig5-scale-reduced", include_str!("../../jobs/fig5-scale-reduced.toml")),
    ("lead", include_str!("../../jobs/lead.toml")),
    ("lead-limit", include_str!("../../jobs/lead-limit.toml")),
    ("tails", include_str!("../../jobs/tails.toml")),
    ("dynamics", include_str!("../../jobs/dynamics.toml")),
    ("open-questions", include_str!("../../jobs/open-questions.toml")),
    ("table1", include_str!("../../jobs/table1.toml")),
    ("million", include_str!("../../jobs/million.toml")),
];

/// Print a shipped job file, or list them
#[derive(clap::Args)]
#[command(after_help = "Example:\n  locus example fig5 > fig5.toml")]
pub(super) struct Example {
    /// The job's name
    name: Option<String>,
}

impl Example {
    pub fn run(self, out: &mut dyn Write) -> Result<()> {
        let Some(name) = self.name else {
            let title = |job: &'static str| job.lines().next().unwrap_or("").trim_start_matches("# ");
            for (name, job) in JOBS {
                writeln!(out, "{name:20}{}", title(job))?;
            }
            return Ok(());
        };
        let Some((_, job)) =
            JOBS.iter().find(|job| job.0.eq_ignore_ascii_case(name.trim_end_matches(".toml")))
        else {
            let names = Vec::from_iter(JOBS.iter().map(|job| job.0));
            return Err(Error::Parameter(unknown("example", &name, &names)));
        };
        Ok(out.write_all(job.as_bytes())?)
    }
}
