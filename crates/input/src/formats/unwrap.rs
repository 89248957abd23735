//! Decompresses streams and opens archives. Both are recognised by their first bytes.

use super::archive::{Listing, Packed, Unpacked};
use super::{files::temporary_copy, text::Text};
use locus_core::{Error, Result, fail, limits};
use std::io::{self, BufReader, Cursor, Read};
use std::{fs::File, ops::Range};

/// The size of a tar header, which is enough to recognise any compression or archive. Two of its fields follow.
const TAR_HEADER_BYTES: usize = 512;
const TAR_CHECKSUM: Range<usize> = 148..156;
const TAR_MAGIC: Range<usize> = 257..263;
const COMPRESSED_BUFFER_BYTES: usize = 1 << 16;

pub(super) enum Content<'c> {
    Stream(&'c mut dyn Read),
    /// A zip of NumPy arrays, which are read together.
    Arrays(&'c mut zip::ZipArchive<File>),
}

/// Calls `read` with the innermost content, which must be text.
pub(super) fn with_text<T>(
    source: &mut dyn Read,
    encoding: Option<&str>,
    mut read: impl FnMut(Text) -> Result<T>,
) -> Result<T> {
    let read = &mut |content: Content, _: &str| match content {
        Content::Stream(stream) => read(Text::open(stream, encoding)?),
        Content::Arrays(_) => fail!(Input, "this holds NumPy arrays, not text"),
    };
    Ok(Unwrapper { member: None, read }.open(source, "", 0)?.0)
}

/// Returns up to `length` first bytes, and a stream that still begins with them.
pub(super) fn peek<R: Read>(mut source: R, length: usize) -> io::Result<(Vec<u8>, impl Read)> {
    let mut start = Vec::new();
    source.by_ref().take(length as u64).read_to_end(&mut start)?;
    Ok((start.clone(), Cursor::new(start).chain(source)))
}

pub(super) struct Unwrapper<'u, T> {
    pub member: Option<&'u str>,
    pub read: &'u mut dyn FnMut(Content, &str) -> Result<T>,
}

impl<T> Unwrapper<'_, T> {
    /// Calls `read` with the innermost content and its name. `source` lies within `depth` layers.
    pub fn open(&mut self, source: &mut dyn Read, name: &str, depth: usize) -> Unpacked<T> {
        if depth > limits::WRAPPINGS {
            fail!(Limit, "wrapped past the limit of {} layers; unpack it first", limits::WRAPPINGS);
        }
        let (start, source) = peek(source, TAR_HEADER_BYTES)?;
        let mut source = BufReader::with_capacity(COMPRESSED_BUFFER_BYTES, source);
        let (kind, decoder): (_, Box<dyn Read>) = match start.as_slice() {
            [0x1f, 0x8b, ..] => ("gzip", Box::new(flate2::bufread::MultiGzDecoder::new(source))),
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31, 0x41, ..] | [b'B', b'Z', b'h', b'1'..=b'9', 0x17, ..] => {
                ("bzip2", Box::new(bzip2::bufread::MultiBzDecoder::new(source)))
            }
            [0xfd, b'7', b'z', b'X', ..] => {
                ("xz", Box::new(liblzma::bufread::XzDecoder::new_multi_decoder(source)))
            }
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                ("zstd", Box::new(zstd::Decoder::with_buffer(source)?))
            }
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => return self.open_zip(&mut source, depth),
            _ if is_tar(&start) => return self.open_tar(&mut source, depth),
            _ => return Ok(((self.read)(Content::Stream(&mut source), name)?, Packed::default())),
        };
        let mut decoded = Checked { inner: decoder, kind, missing: 0 };
        let is_ending =
            |ending: &str| ["gz", "bz2", "xz", "zst", "zstd"].contains(&ending.to_lowercase().as_str());
        let inner_name =
            name.rsplit_once('.').filter(|(_, ending)| is_ending(ending)).map_or(name, |(stem, _)| stem);
        let value = self.open(&mut decoded, inner_name, depth + 1)?;
        // Read to the end to verify the checksum, because the graph's reader may stop before it.
        io::copy(&mut decoded, &mut io::sink())?;
        Ok(value)
    }

    fn open_tar(&mut self, source: &mut dyn Read, depth: usize) -> Unpacked<T> {
        let mut listing = Listing::new(self.member);
        for entry in tar::Archive::new(source).entries()? {
            let entry = entry.map_err(|error| broken("tar", error))?;
            if entry.header().entry_type().is_file() {
                let path = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
                let content = Checked { missing: entry.size(), inner: entry, kind: "tar" };
                listing.add(&path, Ok(content), |content, name| self.open(content, name, depth + 1))?;
            }
        }
        listing.finish()
    }

    fn open_zip(&mut self, source: &mut dyn Read, depth: usize) -> Unpacked<T> {
        // A zip's directory is at its end, so the stream needs a file to seek in.
        let mut archive =
            zip::ZipArchive::new(temporary_copy(source)?).map_err(|error| broken("zip", error))?;
        let mut paths = Vec::new();
        for index in 0..archive.len() {
            let entry = archive.by_index_raw(index).map_err(|error| broken("zip", error))?;
            if entry.is_file() {
                paths.push((index, String::from_utf8_lossy(entry.name_raw()).into_owned()));
            }
        }
        if paths.iter().any(|(_, path)| path == "[Content_Types].xml" || path == "mimetype") {
            fail!(
                Input,
                "this is an xlsx or ods spreadsheet, or a document, which is not read; export an edge list with Save as CSV"
            );
        }
        if !paths.is_empty() && paths.iter().all(|(_, path)| path.ends_with(".npy")) {
            return Ok(((self.read)(Content::Arrays(&mut archive), "")?, Packed::default()));
        }
        let mut listing = Listing::new(self.member);
        for (index, path) in paths {
            let entry = archive
                .by_index(index)
                .map_err(|error| Error::Input(format!("{error}; unpack the archive first")));
            let content = entry.map(|entry| Checked { missing: entry.size(), inner: entry, kind: "zip" });
            listing.add(&path, content, |content, name| self.open(content, name, depth + 1))?;
        }
        listing.finish()
    }
}

fn is_tar(start: &[u8]) -> bool {
    let has_magic = matches!(start.get(TAR_MAGIC), Some(b"ustar\0" | b"ustar "));
    // The oldest tar has no magic, only its header's checksum.
    let sums_up = || {
        let counted =
            |(at, &byte): (usize, &u8)| u32::from(if TAR_CHECKSUM.contains(&at) { b' ' } else { byte });
        let sum = start.iter().enumerate().map(counted).sum();
        start.contains(&0) && tar::Header::from_byte_slice(start).cksum().ok() == Some(sum)
    };
    has_magic || (start.len() == TAR_HEADER_BYTES && sums_up())
}

fn broken(kind: &str, cause: impl ToString) -> io::Error {
    const VERDICT: &str = "is cut short or damaged";
    let cause = cause.to_string();
    let explained = || format!("the {kind} data {VERDICT} ({cause}); download or copy it again");
    io::Error::other(if cause.contains(VERDICT) { cause.clone() } else { explained() })
}

/// A reader that adds advice to a decoder's errors, and fails if the data end early.
struct Checked<R> {
    inner: R,
    kind: &'static str,
    missing: u64,
}

impl<R: Read> Read for Checked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.inner.read(buffer).map_err(|error| match error.kind() {
            io::ErrorKind::Interrupted => error,
            _ => broken(self.kind, error),
        })?;
        if length == 0 && self.missing > 0 && !buffer.is_empty() {
            return Err(broken(self.kind, format!("{} bytes are missing", self.missing)));
        }
        self.missing = self.missing.saturating_sub(length as u64);
        Ok(length)
    }
}
