//! The body of a frame of samples.
//!
//! It is in postcard: the seconds and the number of records. Then come the first eight fields of each record, and in a
//! frame with sets its `server_bits`. A `Usage` for each record follows. Then comes each failure, with the position of
//! its record. Earlier frames lack those last two parts.

use crate::results::{NodeBits, Record};
use locus_solve::Value;
use serde::{Serialize, de::DeserializeOwned};
use std::ops::Range;

/// With sets, the bytes of each record's encoded set. They are none if it has no set.
pub(super) type Places = Vec<Range<usize>>;
/// The seconds since the run began, and the records.
type Decoded = (f64, Vec<Record>, Places);

pub(super) fn encode(seconds: f64, records: &[Record], with_sets: bool) -> (Vec<u8>, Places) {
    let mut body = Vec::new();
    let mut places = Vec::new();
    append(&mut body, &(seconds, records.len()));
    for record in records {
        let Record { series, instance, sample, servers, seconds, edges, observables, server_names, .. } =
            record;
        append(&mut body, &(series, instance, sample, servers, seconds, edges, observables, server_names));
        if with_sets {
            append(&mut body, &record.server_bits.is_some());
            let start = body.len();
            if let Some(set) = &record.server_bits {
                append(&mut body, set);
            }
            places.push(start..body.len());
        }
    }
    for record in records {
        append(&mut body, &record.usage);
    }
    for (at, failure) in
        records.iter().enumerate().filter_map(|(at, record)| Some((at, record.failure.as_ref()?)))
    {
        append(&mut body, &(at, failure));
    }
    (body, places)
}

pub(super) fn decode(body: &[u8], with_sets: bool) -> Option<Decoded> {
    let mut rest = body;
    let (seconds, count): (f64, usize) = take(&mut rest)?;
    let mut records = Vec::new();
    let mut places = Vec::new();
    for _ in 0..count {
        let mut record = take_numbers(&mut rest)?;
        (record.observables, record.server_names) = take(&mut rest)?;
        if with_sets {
            let has_set: bool = take(&mut rest)?;
            let start = body.len() - rest.len();
            if has_set {
                record.server_bits = Some(take::<NodeBits>(&mut rest)?);
            }
            places.push(start..body.len() - rest.len());
        }
        records.push(record);
    }
    for record in &mut records {
        record.usage = take(&mut rest).unwrap_or_default();
    }
    while !rest.is_empty() {
        let (at, failure): (usize, _) = take(&mut rest)?;
        records.get_mut(at)?.failure = Some(failure);
    }
    Some((seconds, records, places))
}

/// Version 1 had a field for each of the two observables that there were.
pub(super) fn decode_version_1(mut body: &[u8]) -> Option<Decoded> {
    let (seconds, count): (f64, usize) = take(&mut body)?;
    let mut records = Vec::new();
    for _ in 0..count {
        let record = take_numbers(&mut body)?;
        let (bound, history, server_names): (Option<u64>, Vec<u64>, _) = take(&mut body)?;
        let bound = bound.map(|bound| ("lower_bound".into(), Value::Count(bound)));
        let history = (!history.is_empty()).then(|| ("history".into(), Value::Counts(history)));
        records.push(Record {
            observables: bound.into_iter().chain(history).collect(),
            server_names,
            ..record
        });
    }
    Some((seconds, records, Places::new()))
}

fn take_numbers(rest: &mut &[u8]) -> Option<Record> {
    let (series, instance, sample, servers, seconds, edges) = take(rest)?;
    Some(Record { series, instance, sample, servers, seconds, edges, ..Record::default() })
}

fn take<T: DeserializeOwned>(rest: &mut &[u8]) -> Option<T> {
    let (value, after) = postcard::take_from_bytes(rest).ok()?;
    *rest = after;
    Some(value)
}

fn append(body: &mut Vec<u8>, value: &impl Serialize) {
    postcard::to_io(value, body).expect("records are plain data");
}
