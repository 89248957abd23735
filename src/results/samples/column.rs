//! One observable's values in one series, a cell for each sample.

use locus_core::Result;
use locus_core::system::scratch_file::{ScratchFile, Span};
use locus_solve::{Kind, Observable, Value};

/// In arrays of whole numbers, a value that is not there.
pub const MISSING: i64 = -1;
/// These bits are neither a count below 2⁶³ nor a finite number.
const EMPTY: u64 = u64::MAX;

pub struct Column {
    pub observable: Observable,
    /// For each cell, the bits of its number, or of the last of its series. [`EMPTY`] stands for none.
    lasts: Vec<u64>,
    /// If the values are series: where each lies, and the length of the longest.
    spans: Vec<Span>,
    pub longest: Option<usize>,
}

impl Column {
    pub fn bytes_per_cell(observable: &Observable) -> u64 {
        (size_of::<u64>() + if observable.kind.is_series() { size_of::<Span>() } else { 0 }) as u64
    }

    pub fn new(observable: &Observable, cells: usize) -> Column {
        let longest = observable.kind.is_series().then_some(0);
        let spans = vec![Span::default(); longest.map_or(0, |_| cells)];
        Column { observable: observable.clone(), lasts: vec![EMPTY; cells], spans, longest }
    }

    /// `value` is one that the observable admits. An empty series counts as missing.
    pub fn set(&mut self, cell: usize, value: &Value, scratch_file: &mut ScratchFile) {
        let Some(last) = value.last() else { return };
        // A count may have more digits than an `f64`.
        self.lasts[cell] = if let &Value::Count(count) = value { count } else { last.to_bits() };
        if let Some(longest) = &mut self.longest {
            self.spans[cell] = scratch_file.keep(value);
            *longest = value.length().max(*longest);
        }
    }

    pub fn get(&self, cell: usize, scratch_file: &ScratchFile) -> Result<Option<Value>> {
        match self.observable.kind {
            Kind::Count => Ok(self.last(cell).map(|_| Value::Count(self.lasts[cell]))),
            Kind::Real => Ok(self.last(cell).map(Value::Real)),
            Kind::Counts | Kind::Reals => scratch_file.get(self.spans[cell]),
        }
    }

    /// The number, or the last of the series.
    pub fn last(&self, cell: usize) -> Option<f64> {
        let bits = Some(self.lasts[cell]).filter(|&bits| bits != EMPTY)?;
        Some(if self.observable.kind == Kind::Count { bits as f64 } else { f64::from_bits(bits) })
    }
}
