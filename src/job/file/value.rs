//! TOML values that know their line, so that every complaint has a place.

use locus_core::base::error::{Error, Result};
use locus_core::base::wording::{excerpt, unknown};
use std::{fmt::Display, path::PathBuf};
use toml::{Spanned, de::DeValue};

/// Where each line of a text starts.
pub(super) struct Lines(Vec<usize>);

impl Lines {
    pub fn of(text: &str) -> Lines {
        Lines(std::iter::once(0).chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect())
    }

    pub fn at(&self, offset: usize) -> u64 {
        self.0.partition_point(|&start| start <= offset) as u64
    }
}

#[derive(Clone, Copy)]
pub(super) struct Value<'j> {
    pub key: &'j str,
    pub value: &'j Spanned<DeValue<'j>>,
    pub lines: &'j Lines,
}

/// A table's values in the file's order.
pub(super) struct TomlTable<'j> {
    pub entries: Vec<Value<'j>>,
    whole: Value<'j>,
}

impl<'j> Value<'j> {
    pub fn line(self) -> u64 {
        self.lines.at(self.value.span().start)
    }

    pub fn error(self, message: impl Display) -> Error {
        let key = if self.key.is_empty() { String::new() } else { excerpt(self.key) + ": " };
        Error::Input(format!("line {}: {key}{message}", self.line()))
    }

    pub fn is_table(self) -> bool {
        self.value.get_ref().is_table()
    }

    pub fn is_empty_list(self) -> bool {
        matches!(self.value.get_ref(), DeValue::Array(items) if items.is_empty())
    }

    /// A list's items, or the value alone.
    pub fn items(self) -> Result<Vec<Value<'j>>> {
        match self.value.get_ref() {
            DeValue::Array(items) if items.is_empty() => {
                Err(self.error("the list is empty; give at least one"))
            }
            DeValue::Array(items) => Ok(items.iter().map(|value| Value { value, ..self }).collect()),
            _ => Ok(vec![self]),
        }
    }

    /// A text, a number or a truth value, as text.
    pub fn text(self) -> Result<String> {
        match self.value.get_ref() {
            DeValue::String(text) if text.contains('\0') => {
                Err(self.error("a text may not hold a zero character"))
            }
            DeValue::String(text) => Ok(text.to_string()),
            DeValue::Integer(number) => match i128::from_str_radix(number.as_str(), number.radix()) {
                Ok(number) => Ok(number.to_string()),
                Err(_) => Err(self.error("the number is too large")),
            },
            DeValue::Float(number) => Ok(number.as_str().into()),
            DeValue::Boolean(truth) => Ok(truth.to_string()),
            other => Err(self.error(format_args!(
                "expected one text or number, found a value of type {}",
                other.type_str()
            ))),
        }
    }

    pub fn texts(self) -> Result<Vec<String>> {
        self.items()?.into_iter().map(Value::text).collect()
    }

    pub fn truth(self) -> Result<bool> {
        match self.text()?.to_lowercase().as_str() {
            "true" | "yes" => Ok(true),
            "false" | "no" => Ok(false),
            _ => Err(self.error("give true or false")),
        }
    }

    pub fn number(self) -> Result<f64> {
        let number = self.text()?.trim().parse::<f64>().ok().filter(|number| number.is_finite());
        number.ok_or_else(|| self.error("give a finite number"))
    }

    pub fn whole(self, lowest: u64, highest: u64) -> Result<u64> {
        let text = self.text()?;
        let number =
            locus_core::base::spec::whole(text.trim()).filter(|number| (lowest..=highest).contains(number));
        let text = excerpt(text);
        number.ok_or_else(|| {
            self.error(format_args!(
                "{text} is impossible: give a whole number from {lowest} to the limit of {highest}"
            ))
        })
    }

    pub fn table(self) -> Result<TomlTable<'j>> {
        let DeValue::Table(table) = self.value.get_ref() else {
            return Err(self.error("expected a table"));
        };
        let mut entries: Vec<Value> =
            table.iter().map(|(key, value)| Value { key: key.get_ref(), value, ..self }).collect();
        entries.sort_by_key(|entry| entry.value.span().start);
        let mut seen = foldhash::HashSet::default();
        match entries.iter().find(|entry| !seen.insert(entry.key.to_lowercase())) {
            Some(again) => Err(again.error("given twice; keep one")),
            None => Ok(TomlTable { entries, whole: self }),
        }
    }
}

impl<'j> TomlTable<'j> {
    pub fn only(self, known: &[&str]) -> Result<TomlTable<'j>> {
        match self.entries.iter().find(|entry| !known.iter().any(|key| key.eq_ignore_ascii_case(entry.key))) {
            Some(stray) => Err(Value { key: "", ..*stray }.error(unknown("key", stray.key, known))),
            None => Ok(self),
        }
    }

    pub fn get(&self, key: &str) -> Option<Value<'j>> {
        self.entries.iter().copied().find(|entry| entry.key.eq_ignore_ascii_case(key))
    }

    /// The value of `key` in the form that `parse` gives it.
    pub fn read<T>(&self, key: &str, parse: impl FnOnce(Value<'j>) -> Result<T>) -> Result<Option<T>> {
        self.get(key).map(parse).transpose()
    }

    pub fn require(&self, key: &str, example: &str) -> Result<Value<'j>> {
        self.get(key)
            .ok_or_else(|| self.whole.error(format_args!("`{key}` is missing; add a line such as {example}")))
    }
}

/// The path of the file `name` in the first of the `folders` that has it. If none has it, its path in the first folder.
pub(super) fn locate(name: &str, folders: &[PathBuf]) -> PathBuf {
    let mut paths = folders.iter().map(|folder| folder.join(name));
    paths.find(|path| path.exists()).unwrap_or_else(|| folders[0].join(name))
}
