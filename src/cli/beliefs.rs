use super::terminal::{self, Progress};
use super::{Ending, input::Posed};
use locus_core::theory::bethe::{State, extrapolated_minimum, interpolated_minimum};
use locus_core::{Result, Stop, fail, stream, system::cpus};
use locus_solve::bpd::{Equilibrium, HIGHEST_DAMPING, HIGHEST_X, Thermodynamics};
use locus_solve::quick_bound;
use std::io::Write;

const MOST_POINTS: f64 = 10_000.0;
/// In x. Up to this, interpolating is good to about 0.0001.
const WIDEST_STEP: f64 = 1.0;
/// An extrapolation is rough if it takes away more than this share of the last energy.
const LONGEST_LEAP: f64 = 0.1;

/// Estimate the lowest tax by belief propagation, from its energy and entropy
#[derive(clap::Args)]
#[command(
    after_help = "Each server costs a factor exp(−x). The energy is the mean tax at that x. The entropy is the \
logarithm of the number of such sets, divided by the number of nodes. The lowest tax lies where the entropy vanishes, or \
where the energy levels off. Of the problem flags, only --hops and --radius apply.

Example:
  locus beliefs er:n=1e5,c=10 --x 0:12:0.5 --json > beliefs.json && locus-plot beliefs beliefs.json"
)]
pub(super) struct Beliefs {
    /// The inverse temperatures: FIRST:LAST:STEP, or a list such as 2,4,8
    #[arg(long, default_value = "0:12:0.5", value_parser = range, allow_hyphen_values = true)]
    x: Range,
    /// The most sweeps over the messages at each x
    #[arg(long, default_value_t = 1000, value_parser = clap::value_parser!(u64).range(1..))]
    sweeps: u64,
    /// The old message's weight in each update
    #[arg(long, default_value_t = 0.5)]
    damping: f64,
    /// Threads [default: the CPUs granted]
    #[arg(long, value_parser = super::thread_count)]
    threads: Option<usize>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: Posed,
}

/// Rising values of x. Under this name clap takes them as one argument, and not as a repeated flag.
type Range = Vec<f64>;

fn range(text: &str) -> Result<Range, String> {
    let number = |text: &str| match text.trim().parse::<f64>() {
        Ok(x) if (0.0..=HIGHEST_X).contains(&x) => Ok(x + 0.0),
        _ => Err(format!("`{text}` is not a number from 0 to {HIGHEST_X}")),
    };
    let mut values = match text.split(':').collect::<Vec<_>>()[..] {
        [list] => list.split(',').map(number).collect::<Result<Vec<f64>, String>>()?,
        [first, last, step] => {
            /// Decimal steps are not exact, and 0:0.3:0.1 must end at 0.3.
            const SCALE: f64 = 1e9;
            let rounded = |value: f64| (value * SCALE).round() / SCALE;
            let (first, last, step) = (number(first)?, number(last)?, number(step)?);
            let steps = rounded((last - first) / step);
            if !(0.0..MOST_POINTS).contains(&steps) {
                return Err(format!("FIRST:LAST:STEP must rise, in fewer than {MOST_POINTS} steps"));
            }
            (0..=steps as u32).map(|index| rounded(first + f64::from(index) * step)).collect()
        }
        _ => return Err("give FIRST:LAST:STEP, or a list such as 2,4,8".into()),
    };
    values.sort_by(f64::total_cmp);
    values.dedup();
    Ok(values)
}

impl Beliefs {
    pub fn run(self, out: &mut dyn Write) -> Result<Ending> {
        if !(0.0..=HIGHEST_DAMPING).contains(&self.damping) {
            fail!(Parameter, "--damping must be a number from 0 to {HIGHEST_DAMPING}");
        }
        let (problem, _) = self.input.open(self.threads)?;
        let graph = problem.graph();
        if graph.adjacency().is_covering() {
            fail!(
                Parameter,
                "belief propagation is defined only where every node needs service, every node may serve and reach is mutual"
            );
        }
        let stop = Stop::on_signals()?;
        let points =
            cpus::thread_pool(self.threads.unwrap_or_else(cpus::default_threads))?.install(|| {
                let mut stream = stream::for_instance(self.input.input.seed, "beliefs", 0);
                let mut thermodynamics = Thermodynamics::new(graph.adjacency(), self.damping, &mut stream)?;
                let mut progress = Progress::of("values of x", 0, self.x.len() as u64);
                let mut points = Vec::new();
                for &x in &self.x {
                    let show =
                        |sweeps| progress.show(points.len() as u64, Some(format!("x = {x}, sweep {sweeps}")));
                    let Some(point) = thermodynamics.settle(x, self.sweeps, &stop, show) else { break };
                    points.push(point);
                }
                Result::<_>::Ok(points)
            })?;

        let states = Vec::from_iter(points.iter().filter(|point| point.converged).map(|point| point.state));
        if states.len() < points.len() {
            terminal::note(format_args!(
                "the messages did not converge at {} values of x, which the estimate leaves out; more --sweeps or \
                 --damping may help",
                points.len() - states.len()
            ));
        }
        let last_with_entropy = states.windows(2).rfind(|pair| pair[0].entropy > 0.0);
        if let Some([from, to]) = last_with_entropy.filter(|pair| pair[1].x - pair[0].x > WIDEST_STEP) {
            terminal::note(format_args!(
                "the estimate is rough, as x steps from {} to {}; take steps of 0.5",
                from.x, to.x
            ));
        }
        let interpolated = interpolated_minimum(&states);
        let minimum = interpolated.or_else(|| extrapolated_minimum(&states));
        let extrapolated_from = states.last().filter(|_| minimum != interpolated).copied();
        if extrapolated_from.zip(minimum).is_some_and(|(last, tax)| tax < (1.0 - LONGEST_LEAP) * last.energy)
        {
            terminal::note("the estimate is rough, as the energy is still far above it; go on to higher x");
        }
        // An estimate may overshoot, as on a star, but no set is smaller than a proved bound.
        let minimum =
            minimum.map(|tax| tax.max(quick_bound(graph.adjacency()) as f64 / graph.nodes() as f64));
        let ending = if points.len() < self.x.len() {
            terminal::say(format_args!("stopped after {} of {} values of x", points.len(), self.x.len()));
            Ending::Stopped
        } else {
            Ending::Done
        };
        if !self.json {
            return print_text(&points, minimum, extrapolated_from, out).map(|()| ending);
        }
        let json = serde_json::json!({
            "graph": self.input.input.graph.to_string_lossy(), "nodes": graph.nodes(), "edges": graph.edges(),
            "points": points, "minimum": minimum, "extrapolated": extrapolated_from.is_some(),
        });
        super::print_json(&json, out).map(|()| ending)
    }
}

fn print_text(
    points: &[Equilibrium],
    minimum: Option<f64>,
    extrapolated_from: Option<State>,
    out: &mut dyn Write,
) -> Result<()> {
    writeln!(out, "     x     energy    entropy   residual  sweeps  converged")?;
    for Equilibrium { state: State { x, energy, entropy, .. }, residual, sweeps, converged } in points {
        let converged = if *converged { "yes" } else { "no" };
        writeln!(out, "{x:6} {energy:10.6} {entropy:10.6} {residual:10.1e} {sweeps:7}  {converged}")?;
    }
    let is_negative = |point: &Equilibrium| point.converged && point.state.entropy < 0.0;
    let tax = match (minimum, extrapolated_from) {
        (None, _) if points.iter().any(is_negative) => {
            "unknown, as the entropy is negative from the start. Begin at a lower x".into()
        }
        (None, _) => "unknown. It takes three values of x that converge".into(),
        (Some(tax), None) => format!("about {tax:.5}, where the entropy vanishes"),
        (Some(tax), Some(State { x, energy, .. })) => {
            format!(
                "about {tax:.5}. This is an extrapolation beyond x = {x}, where the energy is {energy:.5}"
            )
        }
    };
    Ok(writeln!(out, "The lowest tax is {tax}.")?)
}
