//! Whether one job carries on from another.

use super::{Manifest, Point};
use foldhash::{HashMap, HashSet};

impl Manifest {
    /// `other` if it carries on from this one, and otherwise this one.
    pub fn later<'m>(&'m self, other: &'m Manifest) -> &'m Manifest {
        if other.departures_from(self).is_empty() { other } else { self }
    }

    /// How this job differs from `earlier`, other than by growing.
    pub fn departures_from(&self, earlier: &Manifest) -> Vec<String> {
        self.changes_from(earlier, true)
    }

    /// How this job differs from `earlier`, other than by growing or shrinking.
    pub fn conflicts_with(&self, earlier: &Manifest) -> Vec<String> {
        self.changes_from(earlier, false)
    }

    fn changes_from(&self, earlier: &Manifest, with_cuts: bool) -> Vec<String> {
        const SHOWN: usize = 12;
        let mut changes = Vec::new();
        if self.seed != earlier.seed {
            changes.push(format!("seed was {} and is now {}", earlier.seed, self.seed));
        }
        if self.shard != earlier.shard {
            let (was, now) = (earlier.shard, self.shard);
            changes.push(format!(
                "the shard was {was} and is now {now}; OUT.shard-I-of-N.h5 goes on from OUT.h5"
            ));
        }
        // Like a removed graph, a changed program is no conflict as long as it has no samples.
        for (label, declared) in self.declarations.iter().filter(|_| with_cuts) {
            let was = earlier.declarations.get(label).and_then(|was| was.program.as_ref());
            let change = declared.program.as_ref().zip(was).and_then(|(is, was)| is.change_from(was));
            changes.extend(change.map(|change| format!("algorithm {label}: {change}")));
        }
        let now: HashMap<_, &Point> = self.points.iter().map(|p| ((&p.experiment, &p.label), p)).collect();
        for was in &earlier.points {
            let place = format!("experiment {}, graph {}", was.experiment, was.label);
            let of_point = match now.get(&(&was.experiment, &was.label)) {
                Some(is) if with_cuts => [is.conflicts_with(was), is.cuts_from(was)].concat(),
                Some(is) => is.conflicts_with(was),
                None if with_cuts => vec!["removed".into()],
                None => continue,
            };
            changes.extend(of_point.iter().map(|change| format!("{place}: {change}")));
        }
        if changes.len() > SHOWN {
            let more = format!("and {} more", changes.len() - SHOWN);
            changes.splice(SHOWN.., [more]);
        }
        changes
    }
}

impl Point {
    fn conflicts_with(&self, was: &Point) -> Vec<String> {
        let described =
            |p: &Point| format!("{} nodes, {} links, hash {:.12}", p.nodes, p.edges, p.graph.as_str());
        let mut pairs = was.instance_files.iter().zip(&self.instance_files).enumerate();
        let changes = [
            (self.graph != was.graph).then(|| {
                if self.settings.is_empty() && was.settings.is_empty() {
                    format!("the graph changed from {} to {}", described(was), described(self))
                } else {
                    "the graph changed, or a list of nodes or another setting of its problem did".into()
                }
            }),
            pairs.find(|(_, (was, is))| was.hash != is.hash).map(|(instance, (was, is))| {
                format!("instance {instance} was {} and is now another graph, {}", was.name, is.name)
            }),
            (self.keep_words() != was.keep_words())
                .then(|| format!("keep was {:?} and is now {:?}", was.keep_words(), self.keep_words())),
        ];
        changes.into_iter().flatten().collect()
    }

    fn cuts_from(&self, was: &Point) -> Vec<String> {
        let lowered = |what, before: u32, now: u32| {
            (now < before).then(|| format!("{what} was {before} and is now {now}"))
        };
        let algorithms: HashSet<&String> = self.algorithms.iter().collect();
        let changes = [
            lowered("samples", was.samples, self.samples),
            lowered("instances", was.instances, self.instances),
            (!was.algorithms.iter().all(|label| algorithms.contains(label)))
                .then(|| format!("algorithms were {:?} and are now {:?}", was.algorithms, self.algorithms)),
        ];
        changes.into_iter().flatten().collect()
    }
}
