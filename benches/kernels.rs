//! Each kernel's time beside the floor of one pass over the graph's arrays.
//!
//! `cargo bench --bench kernels -- [--ensembles] [GRAPH...]`. The kernels take turns, so that a machine whose
//! speed drifts slows all alike. Each time is a median for one sample, and each ratio is that of the times.
//! `--ensembles` times whole ensembles of LC and greedy, in place of best response and BPD.
//! The serial share is the time outside the steps that threads share.

use locus::ensemble::{Instance, Sampler};
use locus::formats::{self, ReadOptions};
use locus::solve::{Algorithm, Workspace};
use locus::{Result, Stop, generate::Model, graph::Graph};
use rayon::ThreadPoolBuilder;
use std::{hint::black_box, time::Duration, time::Instant};

#[cfg(not(feature = "python"))]
#[global_allocator]
static ALLOCATOR: locus::Allocator = locus::Allocator;

const ROUNDS: usize = 9;
const BPD_ROUNDS: usize = 3;
const MODELS: [&str; 2] = ["er:n=1000000,c=10", "sf:n=1134890,c=5.265,gamma=2.2"];
const ENSEMBLE: u64 = 960;
const TURN: Duration = Duration::from_millis(60);

/// Does its work once, and returns for each sample the size of its set and its seconds in parallel steps.
type Work<'g> = Box<dyn FnMut() -> Vec<(usize, f64)> + Send + 'g>;

struct Kernel<'g> {
    name: &'static str,
    threads: usize,
    rounds: usize,
    work: Work<'g>,
    seconds: Vec<f64>,
    sizes: Vec<usize>,
    all_seconds: f64,
    parallel_seconds: f64,
}

fn main() -> Result<()> {
    let given = std::env::args().skip(1).filter(|argument| !argument.starts_with("--"));
    println!("| Graph | Kernel | n1 | ms | ns a link | × floor | Serial |");
    println!("| --- | --- | ---: | ---: | ---: | ---: | ---: |");
    for name in MODELS.map(String::from).into_iter().chain(given) {
        let graph = match Model::is_meant_by(&name) {
            true => name.parse::<Model>()?.generate(2016, 0)?,
            false => formats::read(name.as_ref(), &ReadOptions::default())?.graph,
        };
        compare(name.rsplit('/').next().unwrap_or(&name), &Instance::of_graph(graph))?;
    }
    Ok(())
}

fn compare(name: &str, instance: &Instance) -> Result<()> {
    let graph = instance.graph();
    let mut kernels = vec![
        ("floor", 1, ROUNDS, floor(graph)),
        ("greedy", 1, ROUNDS, sampling(instance, "greedy")?),
        ("lc", 1, ROUNDS, sampling(instance, "lc")?),
    ];
    if std::env::args().any(|argument| argument == "--ensembles") {
        kernels.push(("greedy in an ensemble", 1, 1, ensemble(instance, "greedy")?));
        kernels.push(("lc in an ensemble", 1, 1, ensemble(instance, "lc")?));
    } else {
        kernels.push(("br", 1, ROUNDS, sampling(instance, "br")?));
        kernels.push(("bpd", 1, BPD_ROUNDS, sampling(instance, "bpd")?));
        kernels.push(("bpd on two threads", 2, BPD_ROUNDS, sampling(instance, "bpd")?));
        kernels.push(("bpd:schedule=plain", 1, 1, sampling(instance, "bpd:schedule=plain")?));
    }
    let new = |(name, threads, rounds, work)| Kernel {
        name,
        threads,
        rounds,
        work,
        seconds: vec![],
        sizes: vec![],
        all_seconds: 0.0,
        parallel_seconds: 0.0,
    };
    let mut kernels: Vec<Kernel> = kernels.into_iter().map(new).collect();
    for round in 0..ROUNDS {
        // A kernel with fewer turns takes them in the middle rounds.
        let has_turn = |kernel: &&mut Kernel| round.abs_diff(ROUNDS / 2) <= kernel.rounds / 2;
        kernels.iter_mut().filter(has_turn).for_each(Kernel::take_turn);
    }
    for Kernel { name: kernel, seconds, sizes, all_seconds, parallel_seconds, .. } in &kernels {
        let tax = sizes.iter().sum::<usize>() as f64 / (sizes.len() * graph.nodes()) as f64;
        let tax = if sizes.is_empty() { String::new() } else { format!("{tax:.5}") };
        let time = median(seconds.clone());
        let ratio = time / median(kernels[0].seconds.clone());
        let per_link = 1e9 * time / graph.edges() as f64;
        let serial = 100.0 * (1.0 - parallel_seconds / all_seconds);
        println!(
            "| {name} | {kernel} | {tax} | {:.2} | {per_link:.1} | {ratio:.1} | {serial:.1}% |",
            1e3 * time
        );
    }
    Ok(())
}

impl Kernel<'_> {
    fn take_turn(&mut self) {
        ThreadPoolBuilder::new().num_threads(self.threads).build().expect("threads start").install(|| {
            if self.rounds == ROUNDS {
                (self.work)(); // The other kernels have had the cache.
            }
            let started = Instant::now();
            let mut samples = 0;
            while started.elapsed() < TURN {
                let drawn = (self.work)();
                samples += drawn.len().max(1);
                for (size, parallel_seconds) in drawn {
                    self.sizes.push(size);
                    self.parallel_seconds += parallel_seconds;
                }
            }
            self.all_seconds += started.elapsed().as_secs_f64();
            self.seconds.push(started.elapsed().as_secs_f64() / samples as f64);
        });
    }
}

/// The least that any mechanism does: each arc changes one counter, in storage order.
fn floor(graph: &Graph) -> Work<'_> {
    let mut impacts: Vec<u32> = Vec::new();
    Box::new(move || {
        impacts.clear();
        impacts.extend(graph.adjacency().degrees());
        for &node in graph.adjacency().targets() {
            impacts[node as usize] -= 1;
        }
        black_box(&impacts);
        Vec::new()
    })
}

/// The first sample of an instance is drawn alone, so each turn takes that of another seed.
fn sampling<'g>(instance: &'g Instance, algorithm: &str) -> Result<Work<'g>> {
    let algorithm: Algorithm = algorithm.parse()?;
    let mut seed = 0;
    let mut workspace = Workspace::default();
    instance.key(); // Hashing the graph is not to be timed.
    Ok(Box::new(move || {
        seed += 1;
        let drawn = Sampler::new(instance, &algorithm, seed).draw(0, &mut workspace, &Stop::default());
        let sample = drawn.expect("a solution").expect("nothing stops it");
        vec![(sample.solution.servers.len(), sample.parallel_seconds)]
    }))
}

/// As `locus solve` draws it on one thread, with preparing.
fn ensemble<'g>(instance: &'g Instance, algorithm: &str) -> Result<Work<'g>> {
    let algorithm: Algorithm = algorithm.parse()?;
    Ok(Box::new(move || {
        let mut sizes = Vec::new();
        Sampler::new(instance, &algorithm, 1)
            .draw_many(ENSEMBLE, Some(1), &Stop::default(), |sample| {
                sizes.push((sample.solution.servers.len(), sample.parallel_seconds))
            })
            .expect("solutions");
        sizes
    }))
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
