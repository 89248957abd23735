//! Numbers the nodes of a file that does not declare them, but only names them in its links.
//!
//! Nodes with numbers for names come first, ascending, then the others as they first appear.

use super::ReadOptions;
use super::counts::{check_claim, check_mentioned};
use super::lines::{digits, plain_spelling, real};
use super::names::{Texts, checked_name};
use super::parsed::{Links, Parsed};
use super::short_names::{ShortName, ShortNames};
use foldhash::HashMapExt;
use locus_core::graph::{Graph, Names, Node};
use locus_core::{Result, system::memory};
use std::{borrow::Cow, collections::BTreeMap, ops::Range};
use xxhash_rust::xxh3::xxh3_128;

/// How many node numbers one word of the bit set covers.
const BLOCK: usize = u64::BITS as usize;
/// The bit set may have one block for this many links, plus `SPARE_BLOCKS`. Sparser numbers go into a hash map.
const LINKS_PER_BLOCK: usize = 4;
const SPARE_BLOCKS: usize = 1024;
/// A name that is a number below this is its own provisional id. Other names get ids from this value upwards.
const FIRST_TEXT: u32 = 1 << 31;
const MOST_WAITING: usize = 32;

#[derive(Default)]
pub(super) struct Interner {
    /// Their ends are provisional ids.
    pub links: Links,
    /// Nodes that were named without a link.
    lone: Vec<u32>,
    texts: Texts,
    short: ShortNames,
    /// The names of the last links, which have no ids yet. Their slots are fetched meanwhile.
    waiting: Vec<[ShortName; 2]>,
}

impl Interner {
    pub fn new(options: &ReadOptions) -> Interner {
        Interner { links: Links::new(options), ..Interner::default() }
    }

    pub fn entries(&self) -> u64 {
        self.links.ends.len() as u64
    }

    /// Adds a link. Returns true if both its names are numbers. Call [`Interner::catch_up`] before asking about names.
    #[inline]
    pub fn link(&mut self, a: &[u8], b: &[u8]) -> Result<bool> {
        let words = valid_word(a).and_then(|a| Some([a, valid_word(b)?]));
        if words.is_none() && !self.waiting.is_empty() || self.waiting.len() == MOST_WAITING {
            self.catch_up()?;
        }
        if let Some(words) = words {
            words.iter().for_each(|name| self.short.fetch_ahead(name));
            self.waiting.push(words);
            return self.links.push((0, 0)).map(|()| false);
        }
        let link = (self.id(a)?, self.id(b)?);
        self.links.push(link)?;
        Ok(is_number(link.0, a) && is_number(link.1, b))
    }

    pub fn catch_up(&mut self) -> Result<()> {
        let first = self.links.ends.len() - self.waiting.len();
        let mut id = |name: &ShortName| {
            self.short.get_or(Some(*name), || Interner::text_id(&mut self.texts, name.bytes()))
        };
        for (link, [a, b]) in self.links.ends[first..].iter_mut().zip(&self.waiting) {
            *link = (id(a)?, id(b)?);
        }
        self.waiting.clear();
        Ok(())
    }

    /// Adds a node. Returns true if its name is a number.
    pub fn lone(&mut self, name: &[u8]) -> Result<bool> {
        self.catch_up()?;
        let id = self.id(name)?;
        check_claim(0, self.lone.len() as u64)?;
        self.lone.push(id);
        Ok(is_number(id, name))
    }

    /// Adds a graph's nodes and links, before any others.
    pub fn add_graph(&mut self, graph: &Graph) -> Result<()> {
        for node in graph.adjacency().all_nodes() {
            self.lone(graph.names().get(node).as_bytes())?;
        }
        self.links
            .ends
            .extend(graph.adjacency().links().map(|(a, b)| (self.lone[a as usize], self.lone[b as usize])));
        Ok(())
    }

    pub fn has_lone_nodes(&self) -> bool {
        !self.lone.is_empty()
    }

    /// The names that are not plain numbers.
    pub fn texts(&self) -> &Texts {
        &self.texts
    }

    /// How many links and lone nodes there are so far.
    pub fn counts(&self) -> (usize, usize) {
        (self.links.ends.len(), self.lone.len())
    }

    /// The first text that was new after there were so many `links` and `lone` nodes.
    pub fn first_text_after(&self, (links, lone): (usize, usize)) -> Option<&str> {
        let earlier =
            self.links.ends[..links].iter().map(|&(a, b)| a.max(b)).chain(self.lone[..lone].iter().copied());
        let known = earlier.max().map_or(0, |last| (last + 1).saturating_sub(FIRST_TEXT));
        self.texts.get_index(known as usize).map(|text| &**text)
    }

    /// Whether `name` is a number, or a text that was seen.
    pub fn knows(&self, name: &str) -> bool {
        small_number(name.as_bytes()).is_some() || self.texts.contains(name)
    }

    /// Whether one of these two `names` is linked to a third node.
    pub fn recurs(&self, names: [&str; 2]) -> bool {
        let as_text = |name| self.texts.get_index_of(name).map(|index| FIRST_TEXT + index as u32);
        let ids = names.map(|name| small_number(name.as_bytes()).or(as_text(name)));
        self.links.ends.iter().any(|&(a, b)| ids.contains(&Some(a)) != ids.contains(&Some(b)))
    }

    /// In a column of whole numbers, makes one node of spellings such as `2` and `2.0`. If no number is spelt in two
    /// ways, it changes nothing.
    pub fn merge_spellings(&mut self) -> Result<()> {
        let plain: Vec<Option<Cow<str>>> = self.texts.iter().map(|text| plain_spelling(text)).collect();
        let is_plain =
            |plain: &Option<Cow<str>>, text: &str| plain.as_deref().is_none_or(|plain| plain == text);
        if plain.iter().zip(&self.texts).all(|(plain, text)| is_plain(plain, text)) {
            return Ok(());
        }
        let plain_of = |id: u32| id.checked_sub(FIRST_TEXT).map(|index| plain[index as usize].as_deref());
        let is_whole = |end: fn(&(u32, u32)) -> u32| {
            self.links.ends.iter().all(|link| plain_of(end(link)) != Some(None))
        };
        let are_whole = [is_whole(|link| link.0), is_whole(|link| link.1)];
        let merged = self.renamed(|index, end| {
            plain[index].as_deref().filter(|_| are_whole[end]).unwrap_or(&self.texts[index])
        })?;
        if merged.nodes()? < self.nodes()? {
            self.replace_names(merged);
        }
        Ok(())
    }

    /// Each text that has the same `key` as a number or an earlier text, by its index, with that other name.
    pub fn twins(&self, key: fn(&str) -> String) -> Result<BTreeMap<usize, String>> {
        let mut first_with = foldhash::HashMap::with_capacity(self.texts.len());
        let mut ranks = None;
        let mut twins = BTreeMap::new();
        for (index, text) in self.texts.iter().enumerate() {
            let key = key(text);
            if let Some(number) = small_number(key.as_bytes()) {
                ranks = Some(ranks.map_or_else(|| Ranks::of(self), Ok)?);
                if ranks.as_ref().is_some_and(|ranks| ranks.numbers.binary_search(&number).is_ok()) {
                    twins.insert(index, key);
                    continue;
                }
            }
            let first = *first_with.entry(xxh3_128(key.as_bytes())).or_insert(index);
            twins.extend((first != index).then(|| (index, self.texts[first].to_string())));
        }
        Ok(twins)
    }

    /// Makes one node of the names that have the same `key`.
    pub fn merge(&mut self, key: fn(&str) -> String) -> Result<()> {
        let twins = self.twins(key)?;
        let merged = self.renamed(|index, _| twins.get(&index).map_or(&self.texts[index], |twin| twin))?;
        self.replace_names(merged);
        Ok(())
    }

    /// The same links and nodes. `name_of` gives the new name of a text, by its index and by which end it is.
    fn renamed<'n>(&self, name_of: impl Fn(usize, usize) -> &'n str) -> Result<Interner> {
        let mut renamed = Interner::default();
        let mut id = |id: u32, end| {
            id.checked_sub(FIRST_TEXT)
                .map_or(Ok(id), |index| renamed.id(name_of(index as usize, end).as_bytes()))
        };
        let ends = self.links.ends.iter().map(|&(a, b)| Ok((id(a, 0)?, id(b, 1)?))).collect::<Result<_>>()?;
        renamed.lone = self.lone.iter().map(|&node| id(node, 0)).collect::<Result<_>>()?;
        renamed.links.ends = ends;
        Ok(renamed)
    }

    fn replace_names(&mut self, renamed: Interner) {
        self.links.ends = renamed.links.ends;
        self.lone = renamed.lone;
        self.texts = renamed.texts;
        self.short = renamed.short;
    }

    pub fn nodes(&self) -> Result<u64> {
        Ok((Ranks::of(self)?.numbers.len() + self.texts.len()) as u64)
    }

    #[inline]
    fn id(&mut self, name: &[u8]) -> Result<u32> {
        match small_number(name) {
            Some(number) => Ok(number),
            None => self.short.get_or(ShortName::of(name), || Interner::text_id(&mut self.texts, name)),
        }
    }

    fn text_id(texts: &mut Texts, name: &[u8]) -> Result<u32> {
        if let Some(index) = str::from_utf8(name).ok().and_then(|name| texts.get_index_of(name)) {
            return Ok(FIRST_TEXT + index as u32);
        }
        let name = String::from_utf8_lossy(name);
        let name = checked_name(&name)?;
        if let Some(number) = small_number(name.as_bytes()) {
            return Ok(number);
        }
        let index = texts.insert_full(name.into()).0;
        check_claim(texts.len() as u64, 0)?;
        Ok(FIRST_TEXT + index as u32)
    }

    /// The range of `nodes` numbers from 0 or from 1 that contains every name so far, if there is one.
    pub fn numbering_for(&self, nodes: u64) -> Option<Range<u64>> {
        let (lowest, highest) =
            self.ends().fold((u32::MAX, 0), |(low, high), id| (id.min(low), id.max(high)));
        let first = u64::from(lowest > 0);
        let numbers = first..first.saturating_add(nodes);
        (self.texts.is_empty() && (self.ends().next().is_none() || numbers.contains(&highest.into())))
            .then_some(numbers)
    }

    fn ends(&self) -> impl Iterator<Item = u32> {
        assert!(self.waiting.is_empty());
        self.links.ends.iter().flat_map(|&(a, b)| [a, b]).chain(self.lone.iter().copied())
    }

    /// The graph on all of `numbers`, which came from [`Interner::numbering_for`].
    pub fn finish_with(mut self, numbers: Range<u64>) -> Result<Parsed> {
        let first = numbers.start as u32;
        let nodes = numbers.end - numbers.start;
        check_claim(nodes, 0)?;
        check_mentioned(nodes, self.links.ends.len())?;
        for link in &mut self.links.ends {
            *link = (link.0 - first, link.1 - first);
        }
        Ok(Parsed::new(nodes as usize, Names::numbered(first), self.links))
    }

    /// The graph on the nodes that were mentioned.
    pub fn finish(mut self) -> Result<Parsed> {
        self.catch_up()?;
        let ranks = Ranks::of(&self)?;
        let numbers = ranks.numbers.len() as u32;
        check_claim(u64::from(numbers) + self.texts.len() as u64, 0)?;
        let node = |id: u32| if id < FIRST_TEXT { ranks.rank(id) } else { numbers + (id - FIRST_TEXT) };
        for link in &mut self.links.ends {
            *link = (node(link.0), node(link.1));
        }
        let names = match ranks.numbers[..] {
            [first, .., last] | [first @ last] if self.texts.is_empty() && last - first + 1 == numbers => {
                Names::numbered(first)
            }
            _ => {
                let spelt = ranks.numbers.iter().map(|number| Cow::Owned(number.to_string()));
                Names::listed(spelt.chain(self.texts.iter().map(|text| Cow::Borrowed(&**text))))
            }
        };
        Ok(Parsed::new(numbers as usize + self.texts.len(), names, self.links))
    }
}

/// A short name that is surely valid and no number. No error can come of it later, when its line is no longer known.
#[inline]
fn valid_word(name: &[u8]) -> Option<ShortName> {
    (name.first()?.is_ascii_alphabetic() && !name.iter().any(u8::is_ascii_control))
        .then(|| ShortName::of(name))?
}

#[inline]
fn is_number(id: u32, name: &[u8]) -> bool {
    id < FIRST_TEXT || real(name).is_some()
}

/// The value of a name that is a number below `FIRST_TEXT`. `007` gives None, as its value would not give the name
/// back.
#[inline]
fn small_number(name: &[u8]) -> Option<u32> {
    let value = digits(name).filter(|&value| value < FIRST_TEXT.into())?;
    (name[0] != b'0' || name.len() == 1).then_some(value as u32)
}

/// Each number's rank among the numbers that occur.
struct Ranks {
    numbers: Vec<u32>,
    /// Used if the numbers are dense. For each 64 numbers: a bit for each that occurs, and the count of lower ones.
    blocks: Vec<(u64, Node)>,
    sparse: foldhash::HashMap<u32, Node>,
}

impl Ranks {
    fn of(interner: &Interner) -> Result<Ranks> {
        let occurring = || interner.ends().filter(|&id| id < FIRST_TEXT);
        let blocks = occurring().max().map_or(0, |highest| highest as usize / BLOCK + 1);
        if blocks > interner.links.ends.len() / LINKS_PER_BLOCK + SPARE_BLOCKS {
            let mut sparse: foldhash::HashMap<u32, Node> = Default::default();
            for number in occurring() {
                sparse.insert(number, 0);
            }
            let mut numbers: Vec<u32> = sparse.keys().copied().collect();
            numbers.sort_unstable();
            for (&number, rank) in numbers.iter().zip(0..) {
                sparse.insert(number, rank);
            }
            return Ok(Ranks { numbers, blocks: Vec::new(), sparse });
        }
        memory::require((blocks * size_of::<(u64, Node)>()) as u64, "numbering the nodes")?;
        let mut blocks = vec![(0u64, 0); blocks];
        for number in occurring() {
            blocks[number as usize / BLOCK].0 |= 1 << (number % u64::BITS);
        }
        let mut numbers = Vec::new();
        for (first, (bits, before)) in (0..).step_by(BLOCK).zip(&mut blocks) {
            *before = numbers.len() as Node;
            let is_set = |bit: &u32| *bits >> bit & 1 == 1;
            numbers.extend((0..u64::BITS - bits.leading_zeros()).filter(is_set).map(|bit| first + bit));
        }
        Ok(Ranks { numbers, blocks, sparse: Default::default() })
    }

    #[inline]
    fn rank(&self, number: u32) -> Node {
        match self.blocks.get(number as usize / BLOCK) {
            Some((bits, before)) => before + (bits & ((1 << (number % u64::BITS)) - 1)).count_ones(),
            None => self.sparse[&number],
        }
    }
}
