//! From a batch of tasks to their records. A rank's worker threads share one executor.

use crate::ensemble::{Instance, Sample, Sampler};
use crate::job::{Plan, Point, Task};
use crate::results::{Failure, InstanceNodes, NodeBits, NodeNames, Record, Standing, Usage};
use crate::runner::ranks::message::{Batch, SentRecord};
use locus_core::base::error::{Place, Result};
use locus_core::system::memory_account::{MemoryAccount, charge, uncounted};
use locus_core::system::{Shared, locked, pauses::Pauses};
use locus_core::{Stop, base::wording::shell_line, graph::Graph};
use locus_solve::{Failed, Workspace, load};
use serde_bytes::ByteBuf;
use std::num::NonZero;
use std::sync::{Arc, Mutex};

/// A thread keeps the arrays of all algorithms at a point, if their number times its nodes and links is at most this.
/// Otherwise it frees those of one before it draws with the next.
const SMALL_POINT: u64 = 20_000;

pub struct Executor {
    plan: Arc<Plan>,
    /// By point and number, so that a rank has one copy of each.
    instances: Shared<(usize, u32), Instance>,
    /// For each point, for each algorithm. There are none if the program has another allocator.
    accounts: Vec<Vec<Option<MemoryAccount>>>,
    /// Left by finished batches. They belong to no thread, so there are never more than ran at once.
    spare: Mutex<Vec<Carryover>>,
    pauses: Arc<Pauses>,
}

/// What one batch leaves for the next at the same point.
struct Carryover {
    point: usize,
    /// For each algorithm that holds any.
    arrays: foldhash::HashMap<usize, Arrays>,
    instance: Option<(u32, Arc<Instance>)>,
}

/// One algorithm's workspace, which is filled and freed under the account of its series.
struct Arrays {
    workspace: Workspace,
    account: Option<MemoryAccount>,
}

impl Arrays {
    fn free_prepared(&mut self) {
        if let Some(prepared) = self.workspace.prepared.take() {
            charge(self.account.clone(), || drop(prepared));
        }
    }
}

impl Drop for Arrays {
    fn drop(&mut self) {
        let workspace = std::mem::take(&mut self.workspace);
        charge(self.account.take(), || drop(workspace));
    }
}

impl Executor {
    pub fn new(plan: Arc<Plan>) -> Result<Executor> {
        let open_all = |point: &Point| point.algorithms.iter().map(|_| MemoryAccount::open()).collect();
        let accounts = plan.manifest.points.iter().map(open_all).collect();
        let pauses = Pauses::watch()?;
        Ok(Executor { plan, instances: Shared::default(), accounts, spare: Mutex::default(), pauses })
    }

    /// Hands each record to `deliver` as it is finished. A sample that `stop` cut short gives none.
    pub fn run(
        &self,
        mut batch: Batch,
        stop: &Stop,
        deliver_nodes: impl Fn(InstanceNodes),
        mut deliver: impl FnMut(SentRecord),
    ) -> Result<()> {
        let manifest = &self.plan.manifest;
        let point = &manifest.points[batch.point];
        let mut carryover = self.carryover_for(batch.point);
        let tasks: Vec<Task> = batch.tasks.iter().map(|&index| point.task(index)).collect();
        let algorithms = &self.plan.inputs[batch.point].algorithms;
        // A program's samples go one by one, as each may fail.
        let runs = tasks.chunk_by(|one, next| {
            (one.instance, one.algorithm) == (next.instance, next.algorithm)
                && algorithms[one.algorithm].program.is_none()
        });
        for run in runs.take_while(|_| !stop.is_due()) {
            let Task { instance: number, algorithm: at, sample } = run[0];
            let file = point.instance_files.get(number as usize);
            let file = file.map_or(String::new(), |file| format!(" ({})", file.name));
            let place = format_args!("{}, instance {number}{file}", point.label);
            if (point.nodes + point.edges) * point.algorithms.len() as u64 > SMALL_POINT {
                carryover.arrays.retain(|&algorithm, _| algorithm == at);
            }
            let algorithm = &algorithms[at];
            let series = manifest.series_key(point, algorithm.canonical());
            let instance = self.instance(number, &mut carryover).at(place)?;
            let graph = instance.graph();
            if let Ok(index) = batch.nodes_wanted.binary_search(&number) {
                batch.nodes_wanted.remove(index);
                deliver_nodes(InstanceNodes::of(series, number, graph));
            }

            let blank =
                || Record { series, instance: number, edges: graph.edges() as u32, ..Record::default() };
            let account = &self.accounts[batch.point][at];
            let empty = || Arrays { workspace: Workspace::default(), account: account.clone() };
            let workspace = &mut carryover.arrays.entry(at).or_insert_with(empty).workspace;
            let keep = |sample: Sample| {
                // An anytime algorithm answers a stop with less than the sample that resuming would draw.
                if stop.is_due() {
                    return;
                }
                let server_names = names_if_best(&sample, number, graph, &mut batch.to_beat[at]);
                // The root adds what the rank took at its start.
                let own_peak = || NonZero::new(account.as_ref()?.peak_bytes() + graph.link_bytes());
                let child = sample.solution.child_usage;
                let peak_bytes = child.map_or_else(own_peak, |child| child.peak_bytes);
                let usage = Usage { cpu_seconds: Some(sample.cpu_seconds as f32), peak_bytes };
                // Another thread frees what is delivered, so that goes on no account.
                uncounted(|| {
                    let record = record(blank(), point, graph, &sample, usage);
                    deliver(SentRecord {
                        record,
                        server_names: server_names.clone(),
                        is_of_child: child.is_some(),
                    });
                });
            };
            let numbers: Vec<u64> = run.iter().map(|task| task.sample.into()).collect();
            let sampler = Sampler::new(&instance, algorithm, manifest.seed).in_job(&self.pauses);
            let draw = || sampler.draw_each(&numbers, batch.group_sizes[at], workspace, stop, keep);
            let drawn = charge(account.clone(), draw);
            let Some(Failed { fault, usage, failure }) = workspace.failed.take() else {
                drawn.at(place)?;
                continue;
            };
            graph.check_file().at(place)?;
            let mut arguments = point.solve_arguments(manifest.seed, number);
            arguments.extend(
                algorithm.seconds().into_iter().flat_map(|time| ["--time-limit".into(), format!("{time}s")]),
            );
            let message = format!("{algorithm} on {place}: {}", failure.on(&shell_line(&arguments)));
            let record = Record {
                sample,
                seconds: usage.seconds as f32,
                usage: Usage { cpu_seconds: Some(usage.cpu_seconds as f32), peak_bytes: usage.peak_bytes },
                failure: Some(Box::new(Failure { outcome: fault, peak_bytes: usage.peak_bytes, message })),
                ..blank()
            };
            deliver(SentRecord { record, server_names: None, is_of_child: true });
        }
        locked(&self.spare).push(carryover);
        Ok(())
    }

    fn carryover_for(&self, point: usize) -> Carryover {
        let mut spare = locked(&self.spare);
        if let Some(at) = spare.iter().rposition(|carryover| carryover.point == point) {
            return spare.remove(at);
        }
        spare.clear();
        Carryover { point, arrays: Default::default(), instance: None }
    }

    fn instance(&self, number: u32, carryover: &mut Carryover) -> Result<Arc<Instance>> {
        if let Some((_, instance)) = carryover.instance.as_ref().filter(|held| held.0 == number) {
            return Ok(instance.clone());
        }
        let origin = &self.plan.inputs[carryover.point].origin;
        let make = || origin.instance(self.plan.manifest.seed, number);
        // The last instance's memory is freed before the next takes its own.
        carryover.instance = None;
        carryover.arrays.values_mut().for_each(Arrays::free_prepared);
        let instance = match origin.making() {
            Some(_) => self.instances.get_or_make((carryover.point, number), make)?,
            None => make()?,
        };
        carryover.instance = Some((number, instance.clone()));
        Ok(instance)
    }
}

/// The encoded set, if it beats `to_beat`, which it then becomes.
fn names_if_best(
    sample: &Sample,
    instance: u32,
    graph: &Graph,
    to_beat: &mut Option<Standing>,
) -> Option<ByteBuf> {
    let servers = &sample.solution.servers;
    let standing = Standing { servers: servers.len() as u32, instance, sample: sample.number as u32 };
    to_beat.is_none_or(|best| standing < best).then(|| {
        *to_beat = Some(standing);
        postcard::to_stdvec(&NodeNames::of(servers, graph.names())).expect("a set is plain data").into()
    })
}

/// Fills in a record that so far names its series and its instance.
#[inline]
fn record(blank: Record, point: &Point, graph: &Graph, sample: &Sample, usage: Usage) -> Record {
    let servers = &sample.solution.servers;
    let mut observables = sample.solution.observables.clone();
    if point.keeps_load {
        observables.extend(load::measure(graph.adjacency(), servers));
    }
    Record {
        sample: sample.number as u32,
        servers: servers.len() as u32,
        seconds: sample.seconds as f32,
        observables,
        server_bits: point.keep.is_any().then(|| NodeBits::of(servers, graph.nodes())),
        usage,
        ..blank
    }
}
