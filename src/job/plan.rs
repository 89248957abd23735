//! A job that is ready to run: its manifest, with each graph opened and each algorithm built.

use super::describe::describe;
use super::{Cache, Declaration, Experiment, InstanceFile, Job, Manifest, Origin, Point, Shard};
use crate::ensemble::{Footprint, Needs};
use foldhash::HashMap;
use locus_core::base::error::{Place, Result, fail};
use locus_solve::{Algorithm, Grouping, Mechanisms, Observable, load};
use std::collections::{BTreeMap, btree_map::Entry};

/// A set on its way to the result takes this for each server. On a sparse graph most nodes serve.
const BYTES_PER_SERVER: u64 = 20;

pub struct Plan {
    pub manifest: Manifest,
    /// One for each point of the manifest.
    pub inputs: Vec<Inputs>,
    /// What was assumed or left out, for the user to see.
    pub notes: Vec<String>,
    /// The labels that can take no more samples, each with how its meaning has changed.
    pub closed: BTreeMap<String, String>,
}

/// What the samples of one point are drawn from.
pub struct Inputs {
    pub origin: Origin,
    pub algorithms: Vec<Algorithm>,
}

impl Plan {
    /// Reads every graph file, so that a bad one is refused before any computing.
    pub fn of(job: &Job, shard: Shard, cache: &mut Cache) -> Result<Plan> {
        let manifest = Manifest {
            seed: job.seed,
            shard,
            job_text: job.text.clone(),
            points: Vec::new(),
            declarations: Default::default(),
        };
        let mut plan = Plan { manifest, inputs: Vec::new(), notes: Vec::new(), closed: BTreeMap::new() };
        for (name, experiment) in &job.experiments {
            let absent = experiment.graphs.values().find_map(|(source, _)| source.absent_file());
            match absent.filter(|_| experiment.is_optional) {
                Some(path) => plan.notes.push(format!("{name} is left out, as {} is absent", path.display())),
                None => plan.add(experiment, cache).at(&job.place)?,
            }
        }
        if job.experiments.is_empty() {
            fail!(Input, "{}: it has no experiment", job.place);
        }
        if plan.inputs.is_empty() {
            fail!(
                Input,
                "{}: every experiment is optional and lacks its graph; fetch at least one",
                job.place
            );
        }
        plan.notes.extend(cache.take_notes());
        for algorithm in plan.inputs.iter().flat_map(|inputs| &inputs.algorithms) {
            if let Entry::Vacant(place) = plan.manifest.declarations.entry(algorithm.to_string()) {
                place.insert(Declaration::of(algorithm)?);
            }
        }
        Ok(plan)
    }

    /// The plan of another rank, from the manifest that it sent. This is the one place where a label
    /// becomes an algorithm again. Every graph file is mapped now, so one replaced later changes nothing.
    pub fn rebuild(manifest: Manifest, build: impl Fn(&str) -> Result<Algorithm>) -> Result<Plan> {
        let mut built = HashMap::default();
        for (label, declaration) in &manifest.declarations {
            let name = label.split(':').next().unwrap_or_default();
            let algorithm = match &declaration.program {
                Some(version) => {
                    let algorithm = Mechanisms::default()
                        .with_program(name, version.program.clone())?
                        .algorithm(label)?;
                    let mut here = Declaration::of(&algorithm)?.program.expect("it is a program");
                    here.assume_path(version, true);
                    if let Some(change) = here.change_from(version) {
                        fail!(Run, "{label} is not the program that rank 0 has: {change}");
                    }
                    algorithm
                }
                None => build(label)?,
            };
            built.insert(label, algorithm);
        }
        let mut mapped = HashMap::default();
        let mut inputs = Vec::new();
        for point in &manifest.points {
            let origin = Origin::open(point, &mut mapped).at(format_args!("graph {}", point.label))?;
            let algorithms = point.algorithms.iter().map(|label| built[label].clone()).collect();
            inputs.push(Inputs { origin, algorithms });
        }
        Ok(Plan { manifest, inputs, notes: Vec::new(), closed: BTreeMap::new() })
    }

    /// Adapts to a result that was begun under `earlier`. If a label meant something else there, its samples keep that
    /// meaning, and the label is closed.
    pub fn continue_from(&mut self, earlier: &Manifest, knows_path: bool, cache: &mut Cache) -> Result<()> {
        for (label, now) in &mut self.manifest.declarations {
            let Some(was) = earlier.declarations.get(label) else { continue };
            if let Some((now, was)) = now.program.as_mut().zip(was.program.as_ref()) {
                now.assume_path(was, knows_path);
            }
            if let Some(change) = now.change_of_meaning(was) {
                self.closed.insert(label.clone(), change);
                now.options.clone_from(&was.options);
            }
        }
        let stored =
            HashMap::from_iter(earlier.points.iter().map(|point| ((&point.experiment, &point.label), point)));
        for (point, inputs) in self.manifest.points.iter_mut().zip(&mut self.inputs) {
            if let Some(was) =
                stored.get(&(&point.experiment, &point.label)).filter(|was| !was.instance_files.is_empty())
            {
                // A file keeps its instance's number, and new files follow.
                let numbers = HashMap::from_iter(was.instance_files.iter().map(|file| &file.name).zip(0..));
                let by_hash = HashMap::from_iter(was.instance_files.iter().map(|file| &file.hash).zip(0..));
                let has_names = point.instance_files.iter().any(|file| numbers.contains_key(&file.name));
                let number = |file: &InstanceFile| {
                    if has_names { numbers.get(&file.name) } else { by_hash.get(&file.hash) }
                };
                point.instance_files.sort_by_key(|file| number(file).copied().unwrap_or(usize::MAX));
                inputs.origin = Origin::open(point, &mut cache.mapped)?;
            }
        }
        self.manifest.inherit(earlier)
    }

    /// The memory that the samples at a point take in a rank, with the largest groups of which one fits into `bytes`.
    pub fn footprint(&self, at: usize, bytes: u64) -> Footprint {
        let point = &self.manifest.points[at];
        let Inputs { origin, algorithms } = &self.inputs[at];
        // A thread holds the arrays of one algorithm at a time, unless the graph is small.
        let arrays_on =
            |graph| algorithms.iter().map(move |algorithm| algorithm.mechanism().bytes_on(graph) as u64);
        let arrays = origin.outlines().into_iter().flat_map(arrays_on);
        let servers = point.nodes * point.nodes / (point.nodes + point.edges);
        let making = origin.making();
        let needs = Needs {
            instance: making.map_or(0, |_| point.graph_bytes()),
            making: making.map_or(0, |making| making.bytes as u64),
            single: arrays.max().unwrap_or(0),
            sets: BYTES_PER_SERVER * servers,
        };
        Footprint::new(needs, &self.groupings(at), point.instances, point.samples.into(), bytes)
    }

    /// How each algorithm draws groups at a point, or none if it draws all samples there singly. Among files, the
    /// largest file with groups counts.
    pub fn groupings(&self, point: usize) -> Vec<Option<Grouping>> {
        let Inputs { origin, algorithms } = &self.inputs[point];
        let samples = self.manifest.points[point].samples.into();
        let mut outlines = origin.outlines();
        outlines.sort_by(|one, other| (other.nodes + other.arcs).total_cmp(&(one.nodes + one.arcs)));
        let of_largest = |algorithm: &Algorithm| {
            outlines
                .iter()
                .filter_map(|&graph| algorithm.grouping(graph))
                .find(|grouping| grouping.singles < samples)
        };
        algorithms.iter().map(of_largest).collect()
    }

    fn add(&mut self, experiment: &Experiment, cache: &mut Cache) -> Result<()> {
        let mut labels = HashMap::default();
        for (label, (source, listing)) in &experiment.graphs {
            let place = &listing.place;
            let mut point = Point {
                experiment: experiment.name.clone(),
                label: label.clone(),
                instances: experiment.instances_of(source, listing),
                samples: experiment.samples_of(listing),
                algorithms: experiment.algorithms.keys().cloned().collect(),
                keep: experiment.keep,
                keeps_load: experiment.keeps_load,
                sweep: listing.sweep.clone(),
                ..Point::default()
            };
            describe(source, self.manifest.seed, cache, &mut point).at(place)?;
            let origin = Origin::open(&point, &mut cache.mapped).at(place)?;
            for algorithm in experiment.algorithms.values() {
                algorithm.check_problem(origin.has_covering()).at(&point.label).at(place)?;
                for Observable { name, .. } in load::observables() {
                    if point.keeps_load && algorithm.observables().iter().any(|own| own.name == name) {
                        fail!(
                            Input,
                            "{place}: {algorithm} reports a `{name}` of its own; leave \"load\" out of `keep`"
                        );
                    }
                }
                let note = algorithm
                    .note_on_frequencies()
                    .filter(|note| point.keep.frequency && !self.notes.contains(note));
                self.notes.extend(note);
            }
            if let Some(twin) = labels.insert(point.graph.as_str().to_string(), point.label.clone()) {
                fail!(Input, "{place}: {twin} and {} hold the same graph; keep one", point.label);
            }
            self.manifest.points.push(point);
            self.inputs
                .push(Inputs { origin, algorithms: experiment.algorithms.values().cloned().collect() });
        }
        Ok(())
    }
}
