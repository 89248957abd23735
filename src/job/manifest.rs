//! What a job asks for, as plain data: what journals and results remember, and what ranks are sent.
//!
//! These types are stored as JSON. A new field needs a default, so that old files still open.

use super::reserved_names::{FOR_ATTRIBUTES, FOR_LABELS, FOR_OBSERVABLES, is_reserved};
use super::{Point, Shard, first_release, programs::ProgramVersion};
use locus_core::{Error, Result, base::error::Place, fail, limits, stream::fingerprint};
use locus_solve::{Algorithm, Observable, load};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Manifest {
    pub seed: u64,
    pub shard: Shard,
    pub job_text: String,
    pub points: Vec<Point>,
    /// The declaration of each algorithm, by its label. With these, a result is read and written without its mechanisms.
    #[serde(default)]
    pub declarations: BTreeMap<String, Declaration>,
}

/// What storage needs to know of an algorithm.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Declaration {
    pub options: Vec<(String, String)>,
    pub observables: Vec<Observable>,
    /// The kind of `locus-plot` that draws its observables, if their means would mislead.
    #[serde(default)]
    pub plot: Option<String>,
    #[serde(default)]
    pub program: Option<ProgramVersion>,
    /// The release that first planned it. It is none before 0.4.
    #[serde(default)]
    pub begun_by: Option<String>,
}

impl Declaration {
    pub fn of(algorithm: &Algorithm) -> Result<Declaration> {
        let observables = algorithm.observables().to_vec();
        let options = algorithm.options().to_vec();
        let arrays = observables.iter().map(|observable| (&observable.name, FOR_OBSERVABLES));
        let constants =
            observables.iter().flat_map(|observable| &observable.attributes).map(|constant| &constant.0);
        let attributes = options.iter().map(|option| &option.0).chain(constants);
        let label = algorithm.to_string();
        let names = arrays.chain(attributes.map(|name| (name, FOR_ATTRIBUTES)));
        if let Some((name, _)) =
            names.chain([(&label, FOR_LABELS)]).find(|(name, parts)| is_reserved(name, parts))
        {
            fail!(
                Parameter,
                "{algorithm} uses the name `{name}`, which results give to something else; rename it"
            );
        }
        let program = algorithm.program.as_deref().map(ProgramVersion::of).transpose().at(algorithm)?;
        Ok(Declaration {
            options,
            observables,
            plot: algorithm.mechanism().plot().map(String::from),
            program,
            begun_by: Some(crate::version::VERSION.into()),
        })
    }

    /// The option for which the same label stood for another value when it `was` stored.
    pub(super) fn change_of_meaning(&self, was: &Declaration) -> Option<String> {
        self.options.iter().find_map(|(key, value)| {
            let (_, stored) = was.options.iter().find(|was| was.0 == *key && was.1 != *value)?;
            Some(format!("{key}={stored} in some samples and for {key}={value} in others"))
        })
    }
}

impl Manifest {
    /// Reads a stored manifest, whose sizes are trusted no more than a job file's.
    pub fn from_json(json: &[u8]) -> Result<Manifest> {
        let damaged = |cause: &dyn std::fmt::Display| Error::Input(format!("its plan is damaged: {cause}"));
        let mut manifest: Manifest = serde_json::from_slice(json).map_err(|error| damaged(&error))?;
        let is_possible = |point: &Point| {
            point.tasks() > 0
                && (1..=limits::NODES).contains(&point.nodes)
                && [0, point.instances as usize].contains(&point.instance_files.len())
                && point.instance_files.iter().all(|member| (1..=point.nodes).contains(&member.nodes))
        };
        if manifest.shard.index >= manifest.shard.count
            || manifest.tasks() > limits::SAMPLES
            || !manifest.points.iter().all(is_possible)
        {
            return Err(damaged(&"the sizes are impossible"));
        }
        first_release::declare_algorithms(&mut manifest).map_err(|error| damaged(&error))?;
        Ok(manifest)
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("a manifest is plain data")
    }

    /// The samples of the whole job, in all its shards.
    pub fn tasks(&self) -> u64 {
        self.points.iter().map(Point::tasks).fold(0, u64::saturating_add)
    }

    /// The same job, unsplit.
    pub fn whole(&self) -> Manifest {
        Manifest { shard: Shard::WHOLE, ..self.clone() }
    }

    /// Takes over what `earlier` knows of the same algorithms, so that nothing stored is dropped when a
    /// mechanism no longer declares it.
    pub fn inherit(&mut self, earlier: &Manifest) -> Result<()> {
        for (label, now) in &mut self.declarations {
            let Some(was) = earlier.declarations.get(label) else { continue };
            if let Some(change) = now.change_of_meaning(was) {
                fail!(
                    Run,
                    "{label} stands for {change}, so they cannot be joined; draw all of them with one release"
                );
            }
            now.begun_by = now.begun_by.take().min(was.begun_by.clone());
            for stored in &was.observables {
                match now.observables.iter().find(|declared| declared.name == stored.name) {
                    None => now.observables.push(stored.clone()),
                    Some(declared) if declared.kind == stored.kind => {}
                    Some(declared) => fail!(
                        Run,
                        "`{}` of {label} is stored as {:?} and is now declared as {:?}; give it a new name",
                        stored.name,
                        stored.kind,
                        declared.kind
                    ),
                }
            }
        }
        Ok(())
    }

    /// All that the samples of the algorithm `label` report at `point`.
    pub fn observables(&self, point: &Point, label: &str) -> Vec<Observable> {
        let of_load = load::observables().into_iter().filter(|_| point.keeps_load);
        self.declarations[label].observables.iter().cloned().chain(of_load).collect()
    }

    /// Names one algorithm at one point, whatever else the job holds. Each version of a program has its own.
    pub fn series_key(&self, point: &Point, algorithm: &str) -> u64 {
        let [experiment, graph] = [&point.experiment, point.graph.as_str()].map(str::as_bytes);
        let key = fingerprint(&[&self.seed.to_le_bytes(), experiment, graph, algorithm.as_bytes()]);
        let program = self.declarations.get(algorithm).and_then(|declared| declared.program.as_ref());
        program.map_or(key, |program| fingerprint(&[&key.to_le_bytes(), program.identity().as_bytes()]))
    }

    /// Whether an instance's sample at `point` belongs to this shard.
    pub fn owner(&self, point: &Point) -> impl Fn(u32, u32) -> bool + use<> {
        let Shard { index, count } = self.shard;
        let shard_of = point.shard_of(count);
        move |instance, sample| count == 1 || shard_of(instance, sample) == index
    }

    /// The samples of each algorithm at `point` that belong to this shard.
    pub fn owned_cells(&self, point: &Point) -> u64 {
        if self.shard == Shard::WHOLE {
            return point.cells();
        }
        let owns = self.owner(point);
        let owned_of = |instance| (0..point.samples).filter(|&sample| owns(instance, sample)).count() as u64;
        (0..point.instances).map(owned_of).sum()
    }
}
