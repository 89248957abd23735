//! A table whose lists sweep the parameters of a model or the options of an algorithm.

use super::value::{TomlTable, Value};
use locus_core::{Error, Result, limits};

/// The limit on the length of a label. It keeps a sweep's texts from filling the memory.
const LONGEST_LABEL: usize = 200;

/// A label for each combination of the lists in the table `item`. It is an error if they are more than `most`. The
/// entry `named` has the name or the names.
pub(super) fn spell(item: Value, table: &TomlTable, named: Value, most: usize) -> Result<Vec<String>> {
    let opened = |name: String| if name.contains(':') { name + "," } else { name + ":" };
    let mut texts = Vec::from_iter(named.texts()?.into_iter().map(opened));
    for parameter in table.entries.iter().filter(|entry| entry.key != named.key) {
        let values = parameter.texts()?;
        let longest = |texts: &[String]| texts.iter().map(String::len).max().unwrap_or(0);
        let length = longest(&texts) + parameter.key.len() + longest(&values);
        if texts.len() * values.len() > most || length > LONGEST_LABEL {
            return Err(too_many(item));
        }
        let with = |text: &String, value: &String| format!("{text}{}={value},", parameter.key);
        texts = texts.iter().flat_map(|text| values.iter().map(move |value| with(text, value))).collect();
    }
    if texts.len() > most { Err(too_many(item)) } else { Ok(texts) }
}

pub(super) fn too_many(item: Value) -> Error {
    item.error(format_args!(
        "the sweep passes the limit of {} graphs or algorithms; split the job",
        limits::SERIES
    ))
}
