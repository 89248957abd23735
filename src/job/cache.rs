//! Graphs as `.csr` files that every rank can map. A text graph is converted once, however
//! many runs want it, and a published file is never replaced.

use super::{InstanceFile, origin::Mapped};
use crate::ensemble::{Instance, Network};
use crate::version::VERSION;
use indexmap::{IndexMap, IndexSet};
use locus_core::base::error::{Error, Place, Result, fail};
use locus_core::graph::{Graph, csr_file};
use locus_core::system::{BUFFER_BYTES, atomic, lock::Lock, paths, privacy};
use locus_input::formats::{self, ReadOptions};
use locus_input::problem::Placement;
use std::path::{Path, PathBuf};
use std::{env, fs, io, sync::Arc};
use xxhash_rust::xxh3::Xxh3Default;

/// A smaller file is converted sooner than a lock is taken.
const WORTH_A_LOCK: u64 = 64 << 10;

#[derive(Default)]
pub struct Cache {
    folder: PathBuf,
    may_write: bool,
    /// The files that were opened, by their path and by how they were read.
    opened: foldhash::HashMap<(PathBuf, String), InstanceFile>,
    pub(super) mapped: Mapped,
    pub(super) notes: Vec<String>,
    /// What the readers ignored or assumed, and in which files.
    notes_on_files: IndexMap<String, IndexSet<PathBuf>>,
}

impl Cache {
    /// The cache lies beside the output, as every host can see that place. `LOCUS_CACHE` may name another folder.
    pub fn for_output(output: &Path, may_write: bool) -> Cache {
        let chosen = env::var_os("LOCUS_CACHE").filter(|folder| !folder.is_empty());
        let folder = chosen.map_or_else(|| paths::folder_of(output).join(".locus-cache"), PathBuf::from);
        Cache { folder, may_write, ..Cache::default() }
    }

    /// A note that many files share comes once.
    pub(super) fn take_notes(&mut self) -> Vec<String> {
        let merged = self.notes_on_files.drain(..).map(|(note, paths)| match paths.len() - 1 {
            0 => format!("{}: {note}", paths[0].display()),
            others => format!("{} and {others} more: {note}", paths[0].display()),
        });
        merged.chain(self.notes.drain(..)).collect()
    }

    /// The problem that `placement` poses on a file. It has no refusers.
    pub fn of_file(
        &mut self,
        path: &Path,
        options: &ReadOptions,
        placement: &Placement,
    ) -> Result<InstanceFile> {
        let key = (path.to_owned(), format!("{options:?} {placement:?}"));
        if let Some(known) = self.opened.get(&key) {
            return Ok(known.clone());
        }
        let cached = if formats::is_csr(path)
            && options.nodes.is_none()
            && options.weight.is_none()
            && !options.wants_values()
            && placement.label().is_empty()
        {
            self.remember(csr_file::open(path)?, path)?
        } else {
            let name = format!("{:032x}", hash_reading(path, options, placement)?);
            let lists = placement.lists().into_iter().flatten().chain(options.nodes.as_deref());
            let (cached, notes) =
                self.find_or_publish(&name, &Vec::from_iter(lists.chain([path])), || {
                    let mut loaded = formats::read(path, &placement.reading(options))?;
                    let mut notes = std::mem::take(&mut loaded.notes);
                    let mut problem = Network::of_file(loaded, 0, 0).pose(placement, None).in_file(path)?;
                    notes.append(&mut problem.notes);
                    Ok((problem.into_graph(), notes))
                })?;
            for note in notes {
                self.notes_on_files.entry(note).or_default().insert(path.into());
            }
            cached
        };
        self.opened.insert(key, cached.clone());
        Ok(cached)
    }

    /// The problem that `placement` poses on a graph in memory. It has no refusers.
    pub fn of_graph(&mut self, graph: &Arc<Graph>, placement: &Placement) -> Result<InstanceFile> {
        let mut problem = Network::of_graph(graph.clone(), 0, 0).pose(placement, None)?;
        self.notes.append(&mut problem.notes);
        let graph = &problem.into_graph();
        Ok(self.find_or_publish(&csr_file::content_hash(graph), &[], || Ok((graph.clone(), Vec::new())))?.0)
    }

    /// `make` gives the graph and the notes on it. Those are kept beside it, one on each line.
    fn find_or_publish(
        &mut self,
        name: &str,
        sources: &[&Path],
        make: impl FnOnce() -> Result<(Arc<Graph>, Vec<String>)>,
    ) -> Result<(InstanceFile, Vec<String>)> {
        let lock = self.folder.join(format!("{name}.lock"));
        let notes_file = self.folder.join(format!("{name}.notes"));
        let (csr, _lock) = loop {
            let (csr, published) = self.look_up(name)?;
            if let Some(graph) = published {
                // The sources may have become private since.
                for file in [&csr, &notes_file].into_iter().flat_map(fs::File::open) {
                    privacy::restrict(&file, sources);
                }
                let notes = fs::read_to_string(notes_file).unwrap_or_default();
                return Ok((self.remember(graph, &csr)?, notes.lines().map(String::from).collect()));
            }
            if !self.may_write {
                let (graph, notes) = make()?;
                return Ok((self.remember(graph, &csr)?, notes));
            }
            fs::create_dir_all(&self.folder)
                .at(format_args!("cannot make the cache {}", self.folder.display()))?;
            let largest = sources.iter().flat_map(fs::metadata).map(|file| file.len()).max();
            if largest.is_some_and(|bytes| bytes < WORTH_A_LOCK) {
                break (csr, None);
            }
            // While another run is converting, each try at the lock waits a moment.
            if let Some(lock) = Lock::take(&lock)?.filter(|_| !csr.exists()) {
                break (csr, Some(lock));
            }
        };
        let (graph, notes) = make()?;
        if !notes.is_empty() {
            atomic::publish(&notes_file, sources, |out| Ok(out.write_all(notes.join("\n").as_bytes())?))?;
        }
        atomic::publish(&csr, sources, |out| csr_file::write_to(&graph, out))?;
        drop(graph);
        Ok((self.remember(csr_file::open(&csr)?, &csr)?, notes))
    }

    /// Adds `graph` to those that are mapped, and describes it. `csr` is its file.
    fn remember(&mut self, graph: impl Into<Arc<Graph>>, csr: &Path) -> Result<InstanceFile> {
        let Ok(csr) = std::path::absolute(csr)?.into_os_string().into_string() else {
            fail!(Input, "the path {} is not UTF-8; move the job or set LOCUS_CACHE", csr.display());
        };
        let instance = Arc::new(Instance::of_graph(graph));
        let hash = instance.key().to_string();
        let (nodes, edges) = (instance.graph().nodes() as u64, instance.graph().edges() as u64);
        self.mapped.entry(hash.clone()).or_insert(instance);
        Ok(InstanceFile { name: String::new(), hash, csr, nodes, edges })
    }

    /// The path for `name`, and its graph if it is published. Damaged files are passed over.
    fn look_up(&self, name: &str) -> Result<(PathBuf, Option<Graph>)> {
        let mut csr = self.folder.join(format!("{name}.csr"));
        let mut damaged = 0;
        while csr.exists() {
            match csr_file::open(&csr) {
                Ok(graph) => return Ok((csr, Some(graph))),
                Err(error) if matches!(error.cause(), Error::Input(_)) => damaged += 1,
                Err(error) => {
                    return Err(error.at("the cache cannot be read; set LOCUS_CACHE to another folder"));
                }
            }
            csr = self.folder.join(format!("{name}-{damaged}.csr"));
        }
        Ok((csr, None))
    }
}

/// A hash of all that decides which graph a file gives: its bytes, its name, its lists, how it is read, and its problem.
fn hash_reading(path: &Path, options: &ReadOptions, placement: &Placement) -> Result<u128> {
    let nodes = options.nodes.as_deref().map(|nodes| hash_file(nodes, "")).transpose()?;
    let options = serde_json::json!(ReadOptions { nodes: None, ..options.clone() });
    let Placement { undirected, hops, .. } = placement;
    let mut reading = format!(
        "{VERSION} {} {options} {nodes:?}{} {undirected} {hops:?}",
        formats::READER_VERSION,
        placement.label()
    );
    for list in placement.lists().into_iter().flatten() {
        reading += &format!(" {}", hash_file(list, "")?);
    }
    hash_file(path, &reading)
}

fn hash_file(path: &Path, reading: &str) -> Result<u128> {
    if path.exists() && !path.is_file() && !path.is_dir() {
        fail!(
            Input,
            "{} is a pipe or a device, which a job cannot read twice; `locus convert` it first",
            path.display()
        );
    }
    let mut hasher = Xxh3Default::new();
    hasher.update(reading.as_bytes());
    hasher.update(path.file_name().unwrap_or_default().as_encoded_bytes());
    let mut file = io::BufReader::with_capacity(BUFFER_BYTES, formats::open(path)?);
    io::copy(&mut file, &mut hasher).in_file(path)?;
    Ok(hasher.digest128())
}
