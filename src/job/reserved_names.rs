//! The names that a result file, or a table made from it, uses itself. The Python package has a copy of the list.

use std::sync::LazyLock;

const LIST: &str = include_str!("reserved_names.json");

/// An observable is a dataset, and a column in the table of samples.
pub const FOR_OBSERVABLES: &[&str] = &["datasets", "sample_columns", "model_columns"];
/// An algorithm's group lies beside the datasets of its graph.
pub const FOR_LABELS: &[&str] = &["graph_datasets"];
/// A parameter of files is an attribute of its graph, and a column in every table.
pub const FOR_PARAMETERS: &[&str] =
    &["graph_attributes", "sample_columns", "other_columns", "attributes", "difference_columns"];
pub const FOR_ATTRIBUTES: &[&str] = &["attributes"];
/// An option may have such a name, but its column then gets a prefix.
pub const FOR_COLUMNS: &[&str] = &["sample_columns", "other_columns"];

/// Whether one of these `parts` of the list has `name`.
pub fn is_reserved(name: &str, parts: &[&str]) -> bool {
    static NAMES: LazyLock<serde_json::Value> = LazyLock::new(|| LIST.parse().expect("the list is JSON"));
    parts.iter().any(|&part| NAMES[part].as_array().expect("the list has this part").contains(&name.into()))
}
