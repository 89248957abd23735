//! The journal's bytes: a header, then frames that can be found again after damage.

use locus_core::system::BUFFER_BYTES;
use std::io::{self, Read};

pub const MAGIC: [u8; 8] = *b"\x89LOCUSJ\n";
pub const HEADER_BYTES: usize = 16;
/// Starts each frame, so that reading can find its feet after damage.
const SYNC: [u8; 4] = *b"\xf5LJ\xfa";

/// What stands before each payload.
#[derive(Clone, Copy, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Head {
    sync: [u8; 4],
    length: u32,
    payload_checksum: u32,
    checksum: u32,
}

impl Head {
    fn new(length: u32, payload_checksum: u32) -> Head {
        let head = Head { sync: SYNC, length, payload_checksum, checksum: 0 };
        let covered = &bytemuck::bytes_of(&head)[..std::mem::offset_of!(Head, checksum)];
        Head { checksum: crc32fast::hash(covered), ..head }
    }
}

pub fn header(version: u32) -> Vec<u8> {
    let start = [&MAGIC[..], &version.to_le_bytes()].concat();
    [&start[..], &crc32fast::hash(&start).to_le_bytes()].concat()
}

/// The version in `start`, if that is a sound header.
pub fn stated_version(start: &[u8]) -> Option<u32> {
    let version = u32::from_le_bytes(*start.get(MAGIC.len()..)?.first_chunk()?);
    (start == header(version)).then_some(version)
}

pub fn append_frame(bytes: &mut Vec<u8>, letter: u8, body: &[u8]) {
    let payload = [&[letter], body].concat();
    bytes.extend_from_slice(bytemuck::bytes_of(&Head::new(payload.len() as u32, crc32fast::hash(&payload))));
    bytes.extend_from_slice(&payload);
}

/// Reads the sound frames of a stream, holding little more than one in memory.
pub struct Frames<R> {
    source: R,
    window: Vec<u8>,
    /// How much of the window is behind us.
    passed: usize,
    /// Bytes of the stream before the window.
    dropped: u64,
    /// Bytes in sound frames so far.
    pub sound_bytes: u64,
    /// Where the last sound frame ends.
    pub sound_end: u64,
}

impl<R: Read> Frames<R> {
    pub fn new(source: R) -> Frames<R> {
        Frames { source, window: Vec::new(), passed: 0, dropped: 0, sound_bytes: 0, sound_end: 0 }
    }

    /// The next frame's letter and body.
    pub fn next(&mut self) -> io::Result<Option<(u8, &[u8])>> {
        while self.has_ahead(size_of::<Head>())? {
            let head: Head = bytemuck::pod_read_unaligned(&self.window[self.passed..][..size_of::<Head>()]);
            let bytes = size_of::<Head>() + head.length as usize;
            let is_head = head.sync == SYNC && head == Head::new(head.length, head.payload_checksum);
            if is_head && head.length > 0 && self.has_ahead(bytes)? {
                let payload = self.passed + size_of::<Head>()..self.passed + bytes;
                if crc32fast::hash(&self.window[payload.clone()]) == head.payload_checksum {
                    self.passed = payload.end;
                    self.sound_bytes += bytes as u64;
                    self.sound_end = self.dropped + payload.end as u64;
                    return Ok(Some((self.window[payload.start], &self.window[payload][1..])));
                }
            }
            self.passed += 1;
        }
        Ok(None)
    }

    fn has_ahead(&mut self, bytes: usize) -> io::Result<bool> {
        if self.window.len() - self.passed < bytes {
            self.window.drain(..self.passed);
            self.dropped += std::mem::take(&mut self.passed) as u64;
            self.source.by_ref().take(bytes.max(BUFFER_BYTES) as u64).read_to_end(&mut self.window)?;
        }
        Ok(self.window.len() - self.passed >= bytes)
    }
}
