//! The spelling `name:key=value,key=value` that models and algorithms share.

use crate::base::error::{Error, Result, fail};
use crate::base::wording::{excerpt, unknown};
use std::{fmt::Display, ops::RangeInclusive, sync::Arc};

/// More than anything takes, and few enough to compare each with every other.
const MOST_OPTIONS: usize = 100;
/// Up to here an `f64` holds every whole number.
pub const LARGEST_EXACT: u64 = 1 << f64::MANTISSA_DIGITS;

/// The options that a user gave to a mechanism or a model.
///
/// Each option that is read and differs from its default enters the label. Options can be learnt in no
/// other way, so a label says all that decides the behaviour.
pub struct Spec {
    #[doc(hidden)]
    pub name: String,
    given: Vec<(String, String)>,
    read: Vec<Setting>,
}

struct Setting {
    key: String,
    value: String,
    is_in_label: bool,
    is_default: bool,
}

impl Setting {
    fn new(key: &str, value: impl Display, is_default: bool) -> Setting {
        Setting { key: key.into(), value: value.to_string(), is_in_label: !is_default, is_default }
    }
}

/// How one model or mechanism is spelt and built. Each file declares its own.
#[derive(Debug)]
pub struct Entry<T: ?Sized> {
    pub name: &'static str,
    pub options: &'static [&'static str],
    pub build: fn(&mut Spec) -> Result<Arc<T>>,
}

/// A checked [`Spec`] as text.
#[derive(Clone, Debug, PartialEq)]
pub struct Spelling {
    pub name: String,
    /// The label: the name with the options that differ from their defaults, in a fixed order.
    pub canonical: String,
    /// The same without any option at its default.
    pub shortest: String,
    /// Every option, defaults included.
    pub options: Vec<(String, String)>,
}

impl Spec {
    /// Builds the entry of this name. For messages, `kind` says what the entries are, and `others` what else has a name.
    #[doc(hidden)]
    pub fn build<'e, T: ?Sized + 'e>(
        self,
        kind: &str,
        entries: impl Iterator<Item = &'e Entry<T>> + Clone,
        others: impl IntoIterator<Item = &'e str>,
    ) -> Result<(Spelling, Arc<T>)> {
        let Some(entry) = entries.clone().find(|entry| entry.name == self.name) else {
            let names: Vec<&str> = entries.map(|entry| entry.name).chain(others).collect();
            return Err(Error::Parameter(unknown(kind, &self.name, &names)));
        };
        self.read_by(entry.options, entry.build)
    }

    /// Lets `build` read the given options. Each must be among `options`, and must be read.
    #[doc(hidden)]
    pub fn read_by<T>(
        mut self,
        options: &[&str],
        build: impl FnOnce(&mut Spec) -> Result<T>,
    ) -> Result<(Spelling, T)> {
        if let Some((key, _)) = self.given.iter().find(|(key, _)| !options.contains(&key.as_str())) {
            return Err(Error::Parameter(unknown(&format!("{} option", self.name), key, options)));
        }
        let built = build(&mut self)?;
        if let Some((key, _)) =
            self.given.iter().find(|(key, _)| self.read.iter().all(|read| read.key != *key))
        {
            fail!(Parameter, "{} makes no use of `{key}` with these options; leave it out", self.name);
        }
        Ok((self.spelling(), built))
    }

    /// The name and the keys may be in any case.
    #[doc(hidden)]
    pub fn parse(text: &str) -> Result<Spec> {
        let (name, options) = text.split_once(':').unwrap_or((text, ""));
        let mut given: Vec<(String, String)> = Vec::new();
        for option in options.split(',').map(str::trim).filter(|option| !option.is_empty()).take(MOST_OPTIONS)
        {
            let Some((key, value)) = option.split_once('=') else {
                fail!(
                    Parameter,
                    "`{}` is not of the form key=value (decimals take a point)",
                    excerpt(option)
                );
            };
            let key = key.trim().to_lowercase();
            if given.iter().any(|(earlier, _)| *earlier == key) {
                fail!(Parameter, "`{}` is given twice; keep one", excerpt(key));
            }
            given.push((key, value.trim().into()));
        }
        Ok(Spec { name: name.trim().to_lowercase(), given, read: Vec::new() })
    }

    /// An option that is true or false.
    pub fn flag(&mut self, key: &'static str, default: bool) -> Result<bool> {
        self.value(key, Some(default), "true or false", |text| match text {
            "true" | "yes" | "on" | "1" => Some(true),
            "false" | "no" | "off" | "0" => Some(false),
            _ => None,
        })
    }

    /// One of `words`, of which the first is the default.
    pub fn word(&mut self, key: &'static str, words: &[&'static str]) -> Result<&'static str> {
        let known = |text: &str| words.iter().copied().find(|&word| word == text);
        self.value(key, words.first().copied(), &words.join(" or "), known)
    }

    /// A number in `range`. Without a default, it must be given.
    pub fn number(
        &mut self,
        key: &'static str,
        default: Option<f64>,
        range: RangeInclusive<f64>,
    ) -> Result<f64> {
        let expected = format!("a number from {} to {}", range.start(), range.end());
        // Adding zero turns -0 into 0, which has one spelling.
        self.value(key, default, &expected, |text| real(text).filter(|x| range.contains(x)).map(|x| x + 0.0))
    }

    /// A whole number in `range`. Without a default, it must be given.
    pub fn count(
        &mut self,
        key: &'static str,
        default: Option<u64>,
        range: RangeInclusive<u64>,
    ) -> Result<u64> {
        let expected = format!("a whole number from {} to the limit of {}", range.start(), range.end());
        self.value(key, default, &expected, |text| whole(text).filter(|count| range.contains(count)))
    }

    /// A whole number that may be left out. If it is given, it is in the label whatever its value.
    pub fn count_if_given(&mut self, key: &'static str, range: RangeInclusive<u64>) -> Result<Option<u64>> {
        match self.text_of(key) {
            Some(_) => self.count(key, None, range).map(Some),
            None => Ok(None),
        }
    }

    /// An option as the user wrote it, if it is given.
    #[doc(hidden)]
    pub fn text_if_given(&mut self, key: &str) -> Option<String> {
        let value = self.text_of(key)?.to_string();
        self.read.push(Setting::new(key, &value, false));
        Some(value)
    }

    /// Whether the option that was just read is given. If so, it is in the label even at its default.
    #[doc(hidden)]
    pub fn keep_if_given(&mut self) -> bool {
        let Some(last) = self.read.last_mut() else { return false };
        last.is_in_label = self.given.iter().any(|(key, _)| *key == last.key);
        last.is_in_label
    }

    /// Lists among the options the value that stands in for one left out.
    #[doc(hidden)]
    pub fn imply(&mut self, key: &'static str, value: impl Display) {
        self.read.insert(0, Setting::new(key, value, true));
    }

    fn text_of(&self, key: &str) -> Option<&str> {
        self.given.iter().find(|(given, _)| given == key).map(|(_, text)| text.as_str())
    }

    fn value<T: Display + PartialEq + Copy>(
        &mut self,
        key: &'static str,
        default: Option<T>,
        expected: &str,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Result<T> {
        let value = match (self.text_of(key), default) {
            (Some(text), _) => match parse(&text.to_lowercase()) {
                Some(value) => value,
                None => fail!(Parameter, "{key}={} is impossible: give {expected}", excerpt(text)),
            },
            (None, Some(default)) => default,
            (None, None) => fail!(Parameter, "{} needs {key}=…, {expected}", self.name),
        };
        if self.read.iter().any(|earlier| earlier.key == key) {
            fail!(Parameter, "{} reads its option `{key}` twice, which is a bug in it", self.name);
        }
        self.read.push(Setting::new(key, value, Some(value) == default));
        Ok(value)
    }

    fn spelling(self) -> Spelling {
        let spelt = |is_shown: fn(&&Setting) -> bool| {
            label(
                &self.name,
                self.read.iter().filter(is_shown).map(|setting| (&*setting.key, &*setting.value)),
            )
        };
        let (canonical, shortest) =
            (spelt(|setting| setting.is_in_label), spelt(|setting| !setting.is_default));
        let options = self.read.into_iter().map(|setting| (setting.key, setting.value)).collect();
        Spelling { name: self.name, canonical, shortest, options }
    }
}

impl Spelling {
    /// The same with every option in the label, even those at their defaults.
    pub fn in_full(self) -> Spelling {
        let options = self.options.iter().map(|(key, value)| (key.as_str(), value.as_str()));
        Spelling { canonical: label(&self.name, options), ..self }
    }
}

fn label<'o>(name: &str, options: impl Iterator<Item = (&'o str, &'o str)>) -> String {
    let options: Vec<String> = options.map(|(key, value)| format!("{key}={value}")).collect();
    if options.is_empty() { name.into() } else { format!("{name}:{}", options.join(",")) }
}

fn real(text: &str) -> Option<f64> {
    text.replace('_', "").parse().ok()
}

/// A whole number, also when written as `1e5` or `100_000`.
pub fn whole(text: &str) -> Option<u64> {
    let is_exact = |x: &f64| x.fract() == 0.0 && (0.0..=LARGEST_EXACT as f64).contains(x);
    text.parse().ok().or_else(|| real(text).filter(is_exact).map(|x| x as u64))
}
