//! From a batch of tasks to their records. A rank's worker threads share one executor.

use super::message::Batch;
use crate::base::error::{Place, Result};
use crate::ensemble::{Instance, Sample, Sampler};
use crate::job::{Plan, Point, Task};
use crate::results::{InstanceNodes, Members, PackedSet, Record, Standing};
use crate::system::{Shared, locked};
use crate::{Stop, graph::Graph, solve::Workspace};
use std::sync::{Arc, Mutex};

pub(super) struct Executor {
    plan: Arc<Plan>,
    /// By point and number, so that a rank has one copy of each.
    instances: Shared<(usize, u32), Instance>,
    /// Left by finished batches. They belong to no thread, so there are never more than ran at once.
    spare: Mutex<Vec<Scratch>>,
}

/// What one batch leaves for the next at the same point.
struct Scratch {
    point: usize,
    workspace: Workspace,
    instance: Option<(u32, Arc<Instance>)>,
}

impl Executor {
    pub fn new(plan: Arc<Plan>) -> Executor {
        Executor { plan, instances: Shared::default(), spare: Mutex::default() }
    }

    /// Hands each record to `deliver` as it is finished. A sample that `stop` cut short gives none.
    pub fn run(
        &self,
        mut batch: Batch,
        stop: &Stop,
        deliver_nodes: impl Fn(InstanceNodes),
        mut deliver: impl FnMut(Record),
    ) -> Result<()> {
        let manifest = &self.plan.manifest;
        let point = &manifest.points[batch.point];
        let mut scratch = self.scratch_for(batch.point);
        let tasks: Vec<Task> = batch.tasks.iter().map(|&index| point.task(index)).collect();
        let runs =
            tasks.chunk_by(|one, next| (one.instance, one.algorithm) == (next.instance, next.algorithm));
        for run in runs.take_while(|_| !stop.is_due()) {
            let Task { instance: number, algorithm: at, .. } = run[0];
            let place = format_args!("{}, instance {number}", point.label);
            let instance = self.instance(number, &mut scratch).at(place)?;
            let algorithm = &self.plan.inputs[batch.point].algorithms[at];
            let series = manifest.series_key(point, algorithm.canonical());
            if let Ok(place) = batch.nodes_wanted.binary_search(&number) {
                batch.nodes_wanted.remove(place);
                deliver_nodes(InstanceNodes::of(series, number, instance.graph()));
            }
            let keep = |sample| {
                // An anytime algorithm answers a stop with less than the sample that resuming would draw.
                if !stop.is_due() {
                    deliver(record(point, series, number, instance.graph(), sample, &mut batch.to_beat[at]));
                }
            };
            let numbers: Vec<u64> = run.iter().map(|task| task.sample.into()).collect();
            Sampler::new(&instance, algorithm, manifest.seed)
                .draw_each(&numbers, batch.group_sizes[at], &mut scratch.workspace, stop, keep)
                .at(place)?;
        }
        locked(&self.spare).push(scratch);
        Ok(())
    }

    fn scratch_for(&self, point: usize) -> Scratch {
        let mut spare = locked(&self.spare);
        if let Some(at) = spare.iter().rposition(|scratch| scratch.point == point) {
            return spare.remove(at);
        }
        spare.clear();
        Scratch { point, workspace: Workspace::default(), instance: None }
    }

    fn instance(&self, number: u32, scratch: &mut Scratch) -> Result<Arc<Instance>> {
        if let Some((_, instance)) = scratch.instance.as_ref().filter(|held| held.0 == number) {
            return Ok(instance.clone());
        }
        let origin = &self.plan.inputs[scratch.point].origin;
        let make = || origin.instance(self.plan.manifest.seed, number);
        // The last instance's memory is freed before the next takes its own.
        scratch.instance = None;
        scratch.workspace.prepared = None;
        let instance = match origin.making() {
            Some(_) => self.instances.get_or_make((scratch.point, number), make)?,
            None => make()?,
        };
        scratch.instance = Some((number, instance.clone()));
        Ok(instance)
    }
}

/// The set is included if it beats `to_beat`, which it then becomes.
fn record(
    point: &Point,
    series: u64,
    instance: u32,
    graph: &Graph,
    sample: Sample,
    to_beat: &mut Option<Standing>,
) -> Record {
    let servers = &sample.solution.servers;
    let mut record = Record {
        series,
        instance,
        sample: sample.number as u32,
        servers: servers.len() as u32,
        seconds: sample.seconds as f32,
        edges: graph.edges() as u32,
        observables: sample.solution.observables,
        members: None,
        set: point.keep.is_any().then(|| PackedSet::of(servers, graph.nodes())),
    };
    if to_beat.is_none_or(|best| record.standing() < best) {
        record.members = Some(Members::of(servers, graph.names()));
        *to_beat = Some(record.standing());
    }
    record
}
