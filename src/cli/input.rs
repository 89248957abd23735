//! The GRAPH argument that many commands share, and the problem on it.

use super::terminal;
use crate::ensemble::{DEFAULT_SEED, Instance, Network, Problem, STOPPED_IN_REACH};
use locus_core::{Result, Stop, fail, graph::Dropped, system::privacy};
use locus_input::formats::{self, Format, ReadOptions};
use locus_input::{generate::Model, problem::Placement};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub(crate) struct Input {
    /// A file in any supported format, - for standard input, or a model such as er:n=100000,c=10
    pub graph: PathBuf,
    /// The seed of all random numbers
    #[arg(long, default_value_t = DEFAULT_SEED)]
    pub seed: u64,
    /// Shuffle a file's links, keeping each node's degree
    #[arg(long)]
    rewire: bool,
    /// Which random graph to draw from a model, from 0 as in a job. It also picks the shuffle and the refusers
    #[arg(long, default_value_t = 0)]
    pub instance: u32,
    #[command(flatten)]
    reading: ReadOptions,
}

/// A graph, and the problem to pose on it.
#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub(crate) struct Posed {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub placement: Placement,
}

pub(crate) struct Opened {
    pub network: Network,
    pub format: Option<Format>,
    pub dropped: Dropped,
    pub notes: Vec<String>,
}

impl Input {
    pub fn model(&self) -> Result<Option<Model>> {
        self.graph
            .to_str()
            .filter(|text| Model::is_meant_by(text) && !self.graph.exists())
            .map(str::parse)
            .transpose()
    }

    /// For a command that knows only the paper's problem, and is called `what`.
    pub fn open_plain(&self, what: &str) -> Result<Problem> {
        let opened = self.open(&Placement::default())?;
        opened.network.graph().require_plain(what)?;
        opened.network.pose(&Placement::default(), None)
    }

    /// Like [`Input::open_quietly`], and prints the notes. The command's outputs will be as private as these files.
    fn open(&self, placement: &Placement) -> Result<Opened> {
        let lists = placement.lists().into_iter().flatten().chain(self.reading.nodes.as_deref());
        let graph = if self.graph == Path::new("-") { "/dev/stdin".as_ref() } else { &*self.graph };
        privacy::INPUTS.get_or_init(|| lists.chain([graph]).map(PathBuf::from).collect());
        let bytes =
            self.graph.metadata().map_or(0, |file| file.len()) * u64::from(!formats::is_csr(&self.graph));
        terminal::with_bytes_shown("MB read", "rchar:", bytes, || self.open_quietly(placement))
            .inspect(|opened| terminal::notes(&opened.notes))
    }

    pub fn open_quietly(&self, placement: &Placement) -> Result<Opened> {
        placement.check()?;
        let Input { seed, instance: number, .. } = *self;
        if let Some(model) = self.model()? {
            if self.rewire {
                fail!(Parameter, "--rewire is for files; `locus convert` the model first");
            }
            if self.reading.nodes.is_some() {
                fail!(Parameter, "--nodes is for files; a model's size is its parameter n");
            }
            self.reading.check()?;
            if self.reading.wants_values() {
                fail!(Parameter, "a model's links have no values; --weight and --min-weight are for files");
            }
            placement.check_without_file("a model")?;
            let network = Network::of_instance(Instance::of_model(&model, seed, number)?, seed, number);
            return Ok(Opened { network, format: None, dropped: Dropped::default(), notes: Vec::new() });
        }
        if self.rewire {
            placement.check_without_file("a rewired graph")?;
        } else if number > 0 && placement.refusers.is_none() {
            fail!(Parameter, "--instance is for models, --rewire and --refusers; a file is one instance");
        }
        let mut loaded = formats::read(&self.graph, &placement.reading(&self.reading))?;
        let (format, dropped, notes) =
            (Some(loaded.format), loaded.dropped, std::mem::take(&mut loaded.notes));
        let network = if self.rewire {
            Network::of_instance(Instance::of_graph(loaded.graph).rewired(seed, number)?, seed, number)
        } else {
            Network::of_file(loaded, seed, number)
        };
        Ok(Opened { network, format, dropped, notes })
    }
}

impl Posed {
    /// Reads the graph, builds the problem on `threads` threads, and prints the notes of both.
    pub fn open(&self, threads: Option<usize>) -> Result<(Problem, Opened)> {
        Ok(self.open_until(threads, &Stop::default())?.expect("that stop is never due"))
    }

    /// Like [`Posed::open`]. If `stop` cuts the building short, it says so and returns none.
    pub fn open_until(&self, threads: Option<usize>, stop: &Stop) -> Result<Option<(Problem, Opened)>> {
        let mut opened = self.input.open(&self.placement)?;
        let placement = self.placement.clone();
        let Some(problem) =
            opened.network.pose_until(stop, move |network| network.pose(&placement, threads))?
        else {
            terminal::say(STOPPED_IN_REACH);
            return Ok(None);
        };
        terminal::notes(&problem.notes);
        opened.notes.extend_from_slice(&problem.notes);
        Ok(Some((problem, opened)))
    }

    /// Refuses now an output that could not be written later, or that is one of the inputs.
    pub fn check_output(&self, output: &Path) -> Result<()> {
        let is_output = |input: &Path| {
            output.is_file()
                && input.canonicalize().is_ok_and(|input| output.canonicalize().ok() == Some(input))
        };
        if self.input.reading.nodes.iter().chain([&self.input.graph]).any(|input| is_output(input)) {
            fail!(Parameter, "{} is the input graph; choose another output", output.display());
        }
        if self.placement.lists().into_iter().flatten().any(is_output) {
            fail!(Parameter, "{} is one of the problem's lists; choose another output", output.display());
        }
        if crate::results::holds_results(output) {
            fail!(Parameter, "{} holds results; choose another output", output.display());
        }
        locus_core::system::atomic::check_writable(output)
    }
}
