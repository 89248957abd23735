use super::node_csv::{ASSIGNMENT, FREQUENCIES, STDOUT, cell};
use super::terminal::{self, Progress};
use super::{Ending, info::Counts, input::Posed};
use crate::ensemble::{Problem, STOPPED_WITHOUT_SET, Sampler, Tally};
use locus_core::base::{stop::SIGNALS, wording::figure, wording::rough_time, wording::shell_line};
use locus_core::graph::{Graph, Node};
use locus_core::system::{atomic, paths};
use locus_core::{Error, Result, Stop, fail};
use locus_input::{formats::set, problem::Assigned};
use locus_solve::{Algorithm, LOWER_BOUND, Mechanisms, Program, Value, Watch, verify};
use signal_hook::consts::{SIGTERM, SIGUSR1};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::{io::Write, path::Path, path::PathBuf, time::Duration, time::Instant};

const ALGORITHMS: &str = "Algorithms, each with its options:
  lc      Local consensus          polish, rule, updates, record, tails, depth
  greedy  Highest impact first     polish, record, tails, depth
  br      Best response            start, record
  bpd     Belief propagation       x, fraction, sweeps, warmup, damping, polish, schedule
  search  The optimum or a bound   steps, seconds
Write options as in lc:updates=rounds or bpd:x=8,polish=false. docs/algorithms.md explains them.";

/// Choose servers on one graph, and print their number and their share of the nodes (the tax)
#[derive(clap::Args)]
#[command(help_template = format!("{{about}}\n\n{{usage-heading}} {{usage}}\n\n{ALGORITHMS}\n\n{{all-args}}{{after-help}}"))]
#[command(after_help = "Examples:
  locus solve sf:n=1e5,c=10,gamma=3 --algo greedy --samples 100
  locus solve roads.gr.xz --algo search --time-limit 60s -o servers.txt
  locus solve town.graphml --radius 400 --length length --algo search --assignment nearest.csv
  locus solve roads.gr.xz --samples 8 -- python3 mine.py --seed {seed}")]
pub(super) struct Solve {
    /// The mechanism and its options
    #[arg(long, alias = "algorithm", default_value = "lc")]
    algo: Algorithm,
    /// How often to run the algorithm
    #[arg(long, default_value_t = 1, value_parser = super::sample_count)]
    samples: u64,
    /// Threads [default: the CPUs granted]
    #[arg(long, value_parser = super::thread_count)]
    threads: Option<usize>,
    /// Stop after this long, such as 10s; `search` uses all of it unless it proves the optimum. A PROGRAM gets
    /// this long for each sample
    #[arg(long, value_parser = super::duration)]
    time_limit: Option<Duration>,
    /// Write the best set here, or to standard output for -
    #[arg(short, long, value_name = "SET")]
    output: Option<PathBuf>,
    /// Write how often each node serves here, or to standard output for -
    #[arg(long, value_name = "FILE.csv")]
    frequency: Option<PathBuf>,
    /// Write here, for each node that needs service, its nearest server in the best set and the distance
    #[arg(long, value_name = "FILE.csv")]
    assignment: Option<PathBuf>,
    /// Replace SET or FILE.csv even if it holds some other kind of data
    #[arg(long)]
    force: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: Posed,
    /// A program to run in place of --algo. It follows the PACE protocol; {seed} and {seconds} are filled in
    #[arg(last = true, value_name = "PROGRAM", conflicts_with = "algo", help_heading = None::<&str>)]
    program: Vec<String>,
}

impl Solve {
    pub fn run(mut self, out: &mut dyn Write) -> Result<Ending> {
        if !self.program.is_empty() {
            let program = Program { command: self.program.clone(), folder: ".".into() };
            let label = format!("program:seconds={}", self.time_limit.unwrap_or_default().as_secs_f64());
            self.algo = Mechanisms::default().with_program("program", program)?.algorithm(&label)?;
        }
        let is_stdout_taken = self.check_outputs()?;
        let file = self.output.as_deref().filter(|&path| path != STDOUT);
        // An anytime search owes an answer even to a TERM that comes during reading.
        let early: &[i32] = if self.algo.is_anytime() { &[SIGTERM, SIGUSR1] } else { &[] };
        // A program has the time limit for each sample, as in a job.
        let stop =
            Stop::default().within(self.time_limit.filter(|_| self.program.is_empty())).also_on(early)?;
        let Some((problem, _)) = self.input.open_until(self.threads, &stop)? else {
            return Ok(Ending::Stopped);
        };
        let graph = problem.network().graph();
        if self.assignment.is_some() {
            graph.require_plain("--assignment")?;
        }
        if let Some(path) = file.filter(|path| !self.force && path.exists() && !atomic::is_stream(path))
            && path.metadata()?.len() > 0
            && set::read(path, problem.graph()).and_then(|servers| verify(problem.graph(), &servers)).is_err()
        {
            fail!(
                Parameter,
                "{} holds something else than a valid set of this problem; choose another output, or give --force",
                path.display()
            );
        }
        let started = Instant::now();
        let sampler = Sampler::new(problem.instance(), &self.algo, self.input.input.seed);
        let drawn = self.draw(sampler, graph, stop).map_err(with_own_arguments)?;
        let seconds = started.elapsed().as_secs_f64();

        let Some(best) = drawn.best() else {
            terminal::say(STOPPED_WITHOUT_SET);
            return Ok(Ending::Stopped);
        };
        if let Some(path) = file {
            atomic::write(path, |file| set::write(graph, best, file))?;
        } else if self.output.is_some() {
            set::write(graph, best, out)?;
        }
        self.write_tables(&problem, &drawn, out)?;
        terminal::notes(drawn.warning(&self.algo).as_slice());
        if is_stdout_taken {
            self.print_text(&problem, &drawn, seconds, &mut std::io::stderr())?;
        } else if self.json {
            super::print_json(&drawn.to_json(graph, sampler, seconds), out)?;
        } else {
            self.print_text(&problem, &drawn, seconds, out)?;
        }
        if drawn.samples() as u64 == self.samples {
            return Ok(Ending::Done);
        }
        terminal::say(format_args!("stopped after {} of {} samples", drawn.samples(), self.samples));
        Ok(Ending::Stopped)
    }

    /// Refuses outputs that clash or could not be written. Tells whether one goes to standard output.
    fn check_outputs(&self) -> Result<bool> {
        let whole = |path: &Path| {
            let file = paths::through_links(path);
            (paths::folder_of(&file).canonicalize().ok(), file.file_name().map(ToOwned::to_owned))
        };
        let json = self.json.then(|| PathBuf::from(STDOUT));
        let all = [
            ("--frequency", &self.frequency),
            ("--assignment", &self.assignment),
            ("--json", &json),
            ("-o", &self.output),
        ];
        let wanted = Vec::from_iter(all.iter().filter_map(|(flag, path)| Some((flag, path.as_deref()?))));
        for (at, &(flag, path)) in wanted.iter().enumerate() {
            if let Some((other, _)) = wanted[at + 1..].iter().find(|other| whole(other.1) == whole(path)) {
                let place = if path == STDOUT { "standard output".into() } else { path.to_string_lossy() };
                fail!(Parameter, "{flag} and {other} both want {place}; give each its own file");
            }
        }
        if let Some(path) = self.output.as_deref().filter(|&path| path != STDOUT) {
            self.input.check_output(path)?;
        }
        for (table, path) in [(FREQUENCIES, &self.frequency), (ASSIGNMENT, &self.assignment)] {
            path.as_ref().map_or(Ok(()), |path| table.check(path, &self.input, self.force))?;
        }
        Ok(!self.json && wanted.iter().any(|output| output.1 == STDOUT))
    }

    fn write_tables(&self, problem: &Problem, drawn: &Tally, out: &mut dyn Write) -> Result<()> {
        let graph = problem.network().graph();
        if let Some(path) = &self.frequency {
            let share = |count: u32| f64::from(count) / drawn.samples() as f64;
            let row =
                |(node, &count)| (cell(graph, node), graph.adjacency().degree(node), count, share(count));
            FREQUENCIES.write(path, out, (0..).zip(&drawn.counts).map(row))?;
            terminal::notes(self.algo.note_on_frequencies().as_slice());
        }
        if let Some(path) = &self.assignment {
            let row = |found: Assigned| {
                (cell(graph, found.need), cell(graph, found.server), found.distance.to_string())
            };
            let best = drawn.best().unwrap_or_default();
            ASSIGNMENT.write(path, out, problem.assignment(best)?.into_iter().map(row))?;
        }
        Ok(())
    }

    fn draw(&self, sampler: Sampler, graph: &Graph, stop: Stop) -> Result<Tally> {
        let mut drawn = Tally::new(self.samples, self.frequency.as_ref().map(|_| graph.nodes()), self.json)?;
        let stop = stop.also_on(&SIGNALS)?;
        let watch = Watch::default();
        let done = AtomicU64::new(0);
        let show = |progress: &mut Progress| {
            let best =
                watch.best().map(|(servers, bound)| format!("best set {servers}, lower bound {bound}"));
            let best =
                best.or(watch.share().map(|share| format!("{:.0}% of the links served", 100.0 * share)));
            progress.extrapolate(done.load(Relaxed));
            progress.show(done.load(Relaxed), best);
        };
        Progress::of("samples", 0, self.samples).during(show, || {
            sampler.watched_by(&watch).draw_many(self.samples, self.threads, &stop, |sample| {
                drawn.add(sample);
                done.fetch_add(1, Relaxed);
            })
        })?;
        Ok(drawn)
    }

    fn print_text(&self, problem: &Problem, drawn: &Tally, seconds: f64, out: &mut dyn Write) -> Result<()> {
        let graph = problem.network().graph();
        let best = drawn.best().map_or(0, <[Node]>::len);
        let mean = drawn.mean_servers();
        let tax = mean / graph.nodes() as f64;
        let sites = problem.graph().sites();
        let nodes = sites.map_or(format!("{} nodes", graph.nodes()), |sites| {
            format!("{sites} sites, {} places", graph.nodes() - sites)
        });
        writeln!(out, "graph        {nodes}, {} links", graph.edges())?;
        if !problem.is_plain() {
            writeln!(out, "problem      {}", Counts::of(problem.graph()))?;
        }
        writeln!(out, "algorithm    {}", self.algo)?;
        match drawn.samples() {
            1 => writeln!(out, "servers      {best}")?,
            count => writeln!(out, "servers      {mean:.2} on average over {count} samples, {best} at best")?,
        }
        match sites {
            Some(sites) => writeln!(out, "share        {:.2}% of the sites", 100.0 * mean / sites as f64)?,
            None => writeln!(out, "tax          {tax:.6}\nsubsidy      {:.6}", 1.0 - tax)?,
        }
        match drawn.lower_bound() {
            Some(bound) if bound == best => {
                writeln!(out, "lower bound  {bound}, so the best set is optimal")?
            }
            Some(bound) => {
                let gap = 100.0 * (best as f64 / bound as f64 - 1.0);
                writeln!(
                    out,
                    "lower bound  {bound}, so the best set is at most {gap:.2}% above the optimum"
                )?;
            }
            None => {}
        }
        for observable in self.algo.observables().iter().filter(|observable| observable.name != LOWER_BOUND) {
            let numbers: Vec<f64> =
                drawn.values(&observable.name).flatten().filter_map(Value::last).collect();
            if observable.kind.is_series() {
                writeln!(out, "{:12} is a list; --json prints it", observable.name)?;
            } else if !numbers.is_empty() {
                let mean = numbers.iter().sum::<f64>() / numbers.len() as f64;
                writeln!(out, "{:12} {} on average", observable.name, figure(mean))?;
            }
        }
        writeln!(out, "time         {}", rough_time(seconds))?;
        if self.algo.name() == "lc" && !problem.is_plain() {
            writeln!(out, "lc is a local rule; for the fewest servers, with a proof, give --algo search")?;
        }
        Ok(())
    }
}

/// Completes the command that repeats a failed program's sample.
fn with_own_arguments(error: Error) -> Error {
    let Error::Program(failure) = error else { return error };
    let all = std::env::args_os().map(|argument| argument.to_string_lossy().into_owned());
    let own = all.skip_while(|argument| argument != "solve").skip(1).take_while(|argument| argument != "--");
    Error::Run(failure.on(&shell_line(&Vec::from_iter(own))))
}
