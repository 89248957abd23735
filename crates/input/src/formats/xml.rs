//! Walking through XML, within the limits, for GraphML and GEXF.

use super::{lines::too_long, text::Text};
use locus_core::base::error::{Error, Place, Result, fail};
use locus_core::{base::wording::excerpt, limits};
use quick_xml::events::Event;
use smallvec::SmallVec;
use std::{borrow::Cow, io::Read};

/// The callbacks with which a format handles the XML elements below the root.
pub(super) trait Document {
    /// The state that the format keeps for each open element. The default is that of the root.
    type Element: Copy + Default;

    fn open(&mut self, parent: Self::Element, tag: &Tag) -> Result<Self::Element>;

    /// `text` is what came since the last element opened or closed.
    fn close(&mut self, element: Self::Element, text: &str) -> Result<()>;
}

pub(super) struct Tag<'t> {
    /// The element's name in lower case, without its namespace.
    pub name: &'t str,
    pub line: u64,
    /// Each key and its value, which is still escaped.
    attributes: SmallVec<[(&'t str, Cow<'t, str>); 4]>,
}

impl Tag<'_> {
    pub fn get(&self, key: &str) -> Result<Option<Cow<'_, str>>> {
        let found = self.attributes.iter().find(|(own, _)| own.eq_ignore_ascii_case(key));
        found.map(|(_, value)| quick_xml::escape::unescape(value).map_err(malformed)).transpose()
    }

    pub fn require(&self, key: &str) -> Result<Cow<'_, str>> {
        self.get(key)?.ok_or_else(|| Error::Input(format!("<{}> lacks its `{key}` attribute", self.name)))
    }

    /// Whether the attribute `key` has this value.
    pub fn says(&self, key: &str, value: &str) -> Result<bool> {
        Ok(self.get(key)?.is_some_and(|found| found.eq_ignore_ascii_case(value)))
    }
}

/// Walks a file that must have a root element named as its `format`, and one `<graph>` in that.
pub(super) fn walk(text: &mut Text, format: &str, document: &mut impl Document) -> Result<()> {
    let mut line = 1;
    if !walk_counting(text, format, document, &mut line).on_line(line)? {
        fail!(Input, "there is no <graph> element");
    }
    Ok(())
}

/// Returns whether there was a graph.
fn walk_counting<D: Document>(
    text: &mut Text,
    format: &str,
    document: &mut D,
    line: &mut u64,
) -> Result<bool> {
    let mut has_graph = false;
    let mut reader = quick_xml::Reader::from_reader(text.take(0));
    reader.config_mut().allow_dangling_amp = true;
    let mut buffer = Vec::new();
    let mut open: Vec<D::Element> = Vec::new();
    let [mut content, mut name] = [String::new(), String::new()];
    loop {
        reader.get_mut().set_limit(limits::LINE_BYTES as u64);
        let event = reader.read_event_into(&mut buffer);
        if reader.get_ref().limit() == 0 || content.len() > limits::LINE_BYTES {
            return Err(too_long("a tag or a text"));
        }
        match &event.map_err(malformed)? {
            Event::Start(_) if open.len() == limits::NESTING => {
                fail!(Limit, "elements nest deeper than the limit of {}", limits::NESTING);
            }
            event @ (Event::Start(start) | Event::Empty(start)) => {
                name.clear();
                name.push_str(start.local_name().as_ref());
                name.make_ascii_lowercase();
                let mut tag = Tag { name: &name, line: *line, attributes: SmallVec::new() };
                for attribute in start.attributes().with_checks(false) {
                    let attribute = attribute.map_err(malformed)?;
                    tag.attributes.push((attribute.key.into_inner(), attribute.value));
                }
                let is_graph = open.len() == 1 && name == "graph";
                if is_graph && has_graph {
                    fail!(Input, "a second graph begins; give one to a file");
                }
                has_graph |= is_graph;
                let element = match open.last() {
                    None if name.eq_ignore_ascii_case(format) => D::Element::default(),
                    None => fail!(Input, "this XML is <{}>, not {format}", excerpt(&name)),
                    Some(&parent) => document.open(parent, &tag)?,
                };
                match event {
                    Event::Start(_) => open.push(element),
                    _ => document.close(element, "")?,
                }
                content.clear();
            }
            Event::End(_) => {
                if let Some(element) = open.pop() {
                    document.close(element, &content)?;
                }
                content.clear();
            }
            Event::Text(text) => content.push_str(text),
            Event::CData(text) => content.push_str(text),
            Event::GeneralRef(name) => {
                content.push_str(&html_escape::decode_html_entities(&format!("&{};", &**name)))
            }
            Event::Eof if !open.is_empty() => fail!(Input, "an element is still open: the file is cut short"),
            Event::Eof => return Ok(has_graph),
            _ => {}
        }
        *line += buffer.iter().filter(|&&byte| byte == b'\n').count() as u64;
        buffer.clear();
    }
}

fn malformed(cause: impl std::fmt::Display) -> Error {
    const LONGEST_CAUSE: usize = 200;
    let cause: String = cause.to_string().chars().take(LONGEST_CAUSE).collect();
    Error::Input(format!("the XML is malformed or cut short: {cause}"))
}
