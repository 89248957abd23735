//! The body of a frame of samples with their sets, and where each set lies in it.
//!
//! It is the postcard encoding of `(f64, Vec<(Record, Option<PackedSet>)>)`, made and read piece by piece.

use crate::results::{PackedSet, Record};
use serde::Serialize;
use std::ops::Range;

/// For each record, the bytes of its encoded set. They are none if it has no set.
pub(super) type Places = Vec<Range<usize>>;

pub(super) fn encode(seconds: f64, records: &[Record]) -> (Vec<u8>, Places) {
    let mut body = Vec::new();
    let mut places = Vec::new();
    append(&mut body, &(seconds, records.len()));
    for record in records {
        append(&mut body, &(record, record.set.is_some()));
        let start = body.len();
        if let Some(set) = &record.set {
            append(&mut body, set);
        }
        places.push(start..body.len());
    }
    (body, places)
}

pub(super) fn decode(body: &[u8]) -> Option<(f64, Vec<Record>, Places)> {
    let ((seconds, count), mut rest): ((f64, usize), _) = postcard::take_from_bytes(body).ok()?;
    let mut records = Vec::new();
    let mut places = Vec::new();
    for _ in 0..count {
        let ((mut record, has_set), from_set): ((Record, bool), _) = postcard::take_from_bytes(rest).ok()?;
        rest = from_set;
        if has_set {
            let (set, after_set): (PackedSet, _) = postcard::take_from_bytes(rest).ok()?;
            record.set = Some(set);
            rest = after_set;
        }
        records.push(record);
        places.push(body.len() - from_set.len()..body.len() - rest.len());
    }
    Some((seconds, records, places))
}

fn append(body: &mut Vec<u8>, value: &impl Serialize) {
    postcard::to_io(value, body).expect("records are plain data");
}
