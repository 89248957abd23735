//! Random streams, keyed by what a draw *is* and never by where or when it runs.

use rand::SeedableRng;
use xxhash_rust::xxh3::xxh3_128_with_seed;

/// A key of up to this length needs no allocation, which tiny samples would notice.
const USUAL_KEY_BYTES: usize = 128;

/// A xoshiro256++ generator.
pub type Stream = rand_xoshiro::Xoshiro256PlusPlus;

/// The stream that generates one instance of the model spelt `graph`.
pub fn for_instance(seed: u64, graph: &str, instance: u64) -> Stream {
    keyed(&[b"instance", &seed.to_le_bytes(), graph.as_bytes(), &instance.to_le_bytes()])
}

/// The stream of one sample. `graph` is a model's canonical text or a file's content hash.
pub fn for_sample(seed: u64, graph: &str, instance: u64, algorithm: &str, sample: u64) -> Stream {
    let seed = seed.to_le_bytes();
    let instance = instance.to_le_bytes();
    let sample = sample.to_le_bytes();
    keyed(&[b"sample", &seed, graph.as_bytes(), &instance, algorithm.as_bytes(), &sample])
}

#[inline(always)]
fn keyed(parts: &[&[u8]]) -> Stream {
    hash_joined(parts, |key| {
        Stream::from_seed(bytemuck::cast([0, 1].map(|half| xxh3_128_with_seed(key, half).to_le_bytes())))
    })
}

/// A stable 64-bit name for a list of texts.
pub fn fingerprint(parts: &[&[u8]]) -> u64 {
    hash_joined(parts, xxhash_rust::xxh3::xxh3_64)
}

/// Each part follows its length, so that no two lists join to the same bytes.
#[inline(always)]
fn hash_joined<T>(parts: &[&[u8]], hash: impl FnOnce(&[u8]) -> T) -> T {
    let length = parts.iter().map(|part| size_of::<u64>() + part.len()).sum();
    let mut usual = [0; USUAL_KEY_BYTES];
    let key = if length <= USUAL_KEY_BYTES { &mut usual[..length] } else { &mut vec![0; length][..] };
    let mut rest = &mut *key;
    for part in parts {
        for bytes in [&(part.len() as u64).to_le_bytes()[..], part] {
            let (place, after) = rest.split_at_mut(bytes.len());
            place.copy_from_slice(bytes);
            rest = after;
        }
    }
    hash(key)
}
