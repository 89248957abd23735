//! Damaging a file at random.

use locus_core::stream::Stream;
use rand::{RngExt, seq::IndexedRandom};

pub fn mutated(bytes: &[u8], stream: &mut Stream) -> Vec<u8> {
    const SPLINTERS: [&str; 16] = [
        "\n",
        "\r",
        " ",
        "\"",
        "-",
        "0",
        "[",
        "]",
        "<",
        "&",
        "%",
        "é",
        "\0",
        "4294967296",
        "18446744073709551615",
        "1e999",
    ];
    let mut bytes = bytes.to_vec();
    for _ in 0..stream.random_range(1..=3) {
        let start = stream.random_range(0..=bytes.len());
        let span = start..bytes.len().min(start + stream.random_range(0..20));
        match stream.random_range(0..5) {
            0 => bytes.truncate(start),
            1 => drop(bytes.drain(span)),
            2 => drop(bytes.splice(start..start, bytes[span].to_vec())),
            3 => drop(bytes.splice(start..start, SPLINTERS.choose(stream).unwrap().bytes())),
            _ => {
                bytes.iter_mut().skip(start).take(1).for_each(|byte| *byte ^= 1 << stream.random_range(0..8))
            }
        }
    }
    bytes
}
