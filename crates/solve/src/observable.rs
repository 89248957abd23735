//! What a mechanism reports beside its set.
//!
//! These types are stored: an [`Observable`] as JSON, and a [`Value`] by the position of its variant.

use locus_core::base::error::{Result, fail};
use serde::{Deserialize, Serialize};

/// The name under which any mechanism may report that no solution has fewer servers. Reports then give
/// the distance from it.
pub const LOWER_BOUND: &str = "lower_bound";

/// A name, and the kind of value that each sample has under it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Observable {
    /// The name, made of lower-case letters, digits and underscores.
    pub name: String,
    /// The type of its values.
    pub kind: Kind,
    /// Whether a series that has ended stays at its last value. If not, the rest of its row is missing.
    #[serde(default)]
    pub holds_last_value: bool,
    /// Constants that are stored with it, such as a series' time step.
    #[serde(default)]
    pub attributes: Vec<(String, f64)>,
    /// What its values mean, for a reader of the result file. It may be empty.
    #[serde(default)]
    pub description: String,
    /// What its values count. It is empty if they have no unit.
    #[serde(default)]
    pub units: String,
}

/// The type of an observable's values.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// A whole number below 2⁶³.
    Count,
    /// A finite number.
    Real,
    /// A series of whole numbers, of any length.
    Counts,
    /// A series of finite numbers, of any length. NaN marks a gap, and may not come last.
    Reals,
}

/// One sample's value of an observable.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Value {
    /// A value of [`Kind::Count`].
    Count(u64),
    /// A value of [`Kind::Real`].
    Real(f64),
    /// A value of [`Kind::Counts`].
    Counts(Vec<u64>),
    /// A value of [`Kind::Reals`].
    Reals(Vec<f64>),
}

impl Observable {
    /// An observable without attributes.
    pub fn new(name: &str, kind: Kind) -> Observable {
        let [description, units] = Default::default();
        Observable {
            name: name.into(),
            kind,
            holds_last_value: false,
            attributes: Vec::new(),
            description,
            units,
        }
    }

    /// Says what its values mean, and what they count.
    pub fn described(self, description: &str, units: &str) -> Observable {
        Observable { description: description.into(), units: units.into(), ..self }
    }

    /// Declares that the series stays at its last value once it has ended.
    pub fn holding_last_value(self) -> Observable {
        Observable { holds_last_value: true, ..self }
    }

    /// Adds a constant to store with the observable.
    pub fn with_attribute(mut self, name: &str, value: f64) -> Observable {
        self.attributes.push((name.into(), value));
        self
    }

    pub(super) fn check(&self) -> Result<()> {
        check_name("observable", &self.name)?;
        for (index, (name, value)) in self.attributes.iter().enumerate() {
            check_name("attribute", name)?;
            if !value.is_finite() || self.attributes[..index].iter().any(|earlier| earlier.0 == *name) {
                fail!(Parameter, "the attribute `{name}` of `{}` needs one finite value", self.name);
            }
        }
        Ok(())
    }

    /// Whether `value` has this observable's kind and can be stored. Stored arrays mark a missing value by −1 or NaN,
    /// so no value may look like those.
    #[doc(hidden)]
    pub fn admits(&self, value: &Value) -> bool {
        let fits = |count: &u64| i64::try_from(*count).is_ok();
        match (self.kind, value) {
            (Kind::Count, Value::Count(count)) => fits(count),
            (Kind::Real, Value::Real(real)) => real.is_finite(),
            (Kind::Counts, Value::Counts(counts)) => counts.iter().all(fits),
            (Kind::Reals, Value::Reals(reals)) => {
                !reals.iter().any(|real| real.is_infinite())
                    && !reals.last().is_some_and(|last| last.is_nan())
            }
            _ => false,
        }
    }
}

/// Checks that `name` can stand in a label, an HDF5 path or a table's heading without escaping.
pub(super) fn check_name(what: &str, name: &str) -> Result<()> {
    let is_plain = |letter: char| letter.is_ascii_lowercase() || letter.is_ascii_digit() || letter == '_';
    if !name.starts_with(|first: char| first.is_ascii_lowercase()) || !name.chars().all(is_plain) {
        fail!(
            Parameter,
            "the {what} name {name:?} must be a lower-case letter, then such letters, digits or _"
        );
    }
    Ok(())
}

impl Kind {
    /// Whether a value is a series.
    pub fn is_series(self) -> bool {
        matches!(self, Kind::Counts | Kind::Reals)
    }

    /// Whether the numbers in a value are whole.
    pub fn is_whole(self) -> bool {
        matches!(self, Kind::Count | Kind::Counts)
    }
}

impl Value {
    /// The number, or the last of the series.
    pub fn last(&self) -> Option<f64> {
        match self {
            Value::Count(count) => Some(*count as f64),
            Value::Real(real) => Some(*real),
            Value::Counts(counts) => counts.last().map(|&count| count as f64),
            Value::Reals(reals) => reals.last().copied(),
        }
    }

    /// How many numbers the value holds.
    #[doc(hidden)]
    pub fn length(&self) -> usize {
        match self {
            Value::Count(_) | Value::Real(_) => 1,
            Value::Counts(counts) => counts.len(),
            Value::Reals(reals) => reals.len(),
        }
    }

    /// The value as a JSON number, or as a list of numbers.
    #[doc(hidden)]
    pub fn to_json(&self) -> serde_json::Value {
        match self {
            Value::Count(count) => (*count).into(),
            Value::Real(real) => (*real).into(),
            Value::Counts(counts) => counts.as_slice().into(),
            Value::Reals(reals) => reals.as_slice().into(),
        }
    }
}
