//! GML: nested `key value` lists, of which `graph [ node [ id label ] edge [ source target ] ]` count.

use super::{ReadOptions, declared::Declared, lines::too_long, parsed::Parsed, text::Text};
use locus_core::base::error::{Place, Result, fail};
use locus_core::{base::wording::excerpt, limits};
use std::io::BufRead;

pub(super) fn read(text: &mut Text, options: &ReadOptions) -> Result<Parsed> {
    let mut tokens = Tokens { text, line: 1, word: Vec::new() };
    let mut graph = read_lists(&mut tokens, Declared::new(options)).on_line(tokens.line)?;
    graph.links.direct_all(Some(graph.links.has_arcs));
    graph.finish(options.names)
}

/// The values of the node or edge being read.
#[derive(Default)]
struct Element {
    id: Option<String>,
    label: Option<String>,
    described: Vec<(String, String)>,
    source: Option<String>,
    target: Option<String>,
}

#[derive(Clone, Copy, PartialEq)]
enum List {
    Graph,
    Node,
    Edge,
    Other,
}

fn read_lists(tokens: &mut Tokens, mut graph: Declared) -> Result<Declared> {
    let mut element = Element::default();
    let mut open = Vec::new();
    let mut graphs = 0;
    loop {
        let key = match tokens.next()? {
            Token::Word => tokens.text().to_lowercase(),
            Token::Close => {
                match (open.pop(), &element) {
                    (None, _) => fail!(Input, "a `]` closes nothing"),
                    (Some(List::Node), Element { id: Some(id), label, described, .. }) => {
                        let node = graph.node(id, label.clone())?;
                        described.iter().for_each(|(key, text)| graph.describe(node, key, text));
                    }
                    (Some(List::Edge), Element { source: Some(source), target: Some(target), .. }) => {
                        graph.link(source, target, tokens.line)?;
                        graph.links.values.end_link()?;
                    }
                    (Some(List::Node), _) => fail!(Input, "a node has no id"),
                    (Some(List::Edge), _) => fail!(Input, "an edge lacks its source or its target"),
                    _ => {}
                }
                continue;
            }
            Token::End if !open.is_empty() => {
                fail!(Input, "a list is still open at the end: the file is cut short")
            }
            Token::End if graphs == 0 => fail!(Input, "there is no `graph [ … ]`"),
            Token::End => return Ok(graph),
            Token::Open | Token::Quoted => fail!(Input, "a value stands where a key should"),
        };
        match (tokens.next()?, open.last(), key.as_str()) {
            (Token::Open, _, _) if open.len() == limits::NESTING => {
                fail!(Limit, "lists nest deeper than the limit of {}", limits::NESTING);
            }
            (Token::Open, None, "graph") if graphs > 0 => {
                fail!(Input, "a second graph begins; give one to a file")
            }
            (Token::Open, None, "graph") => {
                graphs += 1;
                open.push(List::Graph);
            }
            (Token::Open, Some(List::Graph), "node" | "edge") => {
                element = Element::default();
                open.push(if key == "node" { List::Node } else { List::Edge });
            }
            (Token::Open, ..) => open.push(List::Other),
            (Token::End, ..) => fail!(Input, "`{}` has no value: the file is cut short", excerpt(key)),
            (Token::Close, ..) => fail!(Input, "`{}` has no value", excerpt(key)),
            (_, Some(List::Graph), "directed") => graph.links.has_arcs = tokens.word != b"0",
            (_, Some(List::Node), "id") => element.id = Some(tokens.text()),
            (_, Some(List::Node), "label") => element.label = Some(tokens.text()),
            (_, Some(List::Node), "name") => element.described.push((key, tokens.text())),
            // A node's coordinates may be nested in its `graphics` list.
            (_, _, "x" | "y") if open.get(1) == Some(&List::Node) => {
                element.described.push((key, tokens.text()))
            }
            (_, Some(List::Edge), "source") => element.source = Some(tokens.text()),
            (_, Some(List::Edge), "target") => element.target = Some(tokens.text()),
            (_, Some(List::Edge), _) if graph.links.values.needs(&key) => {
                graph.links.values.attributes.push((key, tokens.text()))
            }
            _ => {}
        }
    }
}

enum Token {
    Word,
    Quoted,
    Open,
    Close,
    End,
}

struct Tokens<'t, 'r> {
    text: &'t mut Text<'r>,
    line: u64,
    word: Vec<u8>,
}

impl Tokens<'_, '_> {
    fn text(&self) -> String {
        html_escape::decode_html_entities(&String::from_utf8_lossy(&self.word)).into()
    }

    fn next(&mut self) -> Result<Token> {
        loop {
            let Some(first) = self.take_until(|byte| !byte.is_ascii_whitespace())? else {
                return Ok(Token::End);
            };
            if !b"[]\"#".contains(&first) {
                self.take_until(|byte| byte.is_ascii_whitespace() || b"[]\"".contains(&byte))?;
                return Ok(Token::Word);
            }
            self.text.consume(1);
            match first {
                b'[' => return Ok(Token::Open),
                b']' => return Ok(Token::Close),
                b'#' => self.take_until(|byte| byte == b'\n')?,
                _ => {
                    let opened_on = self.line;
                    if self.take_until(|byte| byte == b'"')?.is_none() {
                        fail!(
                            Input,
                            "the quote opened on line {opened_on} never closes: is the file cut short?"
                        );
                    }
                    self.text.consume(1);
                    return Ok(Token::Quoted);
                }
            };
        }
    }

    /// Moves bytes into `word` up to the first that `ends` it, which is returned and left unread.
    fn take_until(&mut self, ends: impl Fn(u8) -> bool) -> Result<Option<u8>> {
        self.word.clear();
        loop {
            let chunk = self.text.fill_buf()?;
            let length = chunk.iter().position(|&byte| ends(byte)).unwrap_or(chunk.len());
            let last = chunk.get(length).copied();
            let at_end = chunk.is_empty();
            self.word.extend_from_slice(&chunk[..length]);
            self.line += chunk[..length].iter().filter(|&&byte| byte == b'\n').count() as u64;
            self.text.consume(length);
            if self.word.len() > limits::LINE_BYTES {
                return Err(too_long("a value"));
            }
            if last.is_some() || at_end {
                return Ok(last);
            }
        }
    }
}
