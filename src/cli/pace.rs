use crate::ensemble::{DEFAULT_SEED, Instance, Sample, Sampler};
use locus_core::{Result, Stop, base::stop::SIGNALS};
use locus_input::formats::{self, ReadOptions, set};
use signal_hook::consts::SIGTERM;
use std::{io::Write, time::Duration};

/// Follow the PACE protocol: a graph on standard input, the best set on standard output at SIGTERM
#[derive(clap::Args)]
#[command(after_help = "Example:\n  timeout --preserve-status 60 locus pace < instance.gr > instance.sol")]
pub(super) struct Pace {
    /// The seed
    #[arg(long, default_value_t = DEFAULT_SEED)]
    seed: u64,
    /// Threads
    #[arg(long, default_value = "1", value_parser = super::thread_count)]
    threads: usize,
    /// Answer after this long even without a signal
    #[arg(long, value_parser = super::duration)]
    time_limit: Option<Duration>,
}

impl Pace {
    pub fn run(self, out: &mut dyn Write) -> Result<()> {
        let stop =
            Stop::default().within(Some(self.time_limit.unwrap_or(Stop::OPEN_ENDED))).also_on(&[SIGTERM])?;
        let instance = Instance::of_graph(formats::read("-".as_ref(), &ReadOptions::default())?.graph);
        let mut servers = Vec::new();
        let keep = |sample: Sample| servers = sample.solution.servers;
        let stop = stop.also_on(&SIGNALS)?;
        Sampler::new(&instance, &"search".parse()?, self.seed).draw_many(
            1,
            Some(self.threads),
            &stop,
            keep,
        )?;
        set::write(instance.graph(), &servers, out)
    }
}
