//! An array that is owned or lies in a mapped file.

use bytemuck::Pod;
use memmap2::Mmap;
use std::{ops::Deref, ops::Range, sync::Arc};

#[derive(Clone, Debug)]
pub(super) enum Array<T> {
    Owned(Vec<T>),
    /// The bytes are aligned for `T` and hold a whole number of them.
    Mapped(Arc<Mmap>, Range<usize>),
}

impl<T: Pod + PartialEq> PartialEq for Array<T> {
    fn eq(&self, other: &Array<T>) -> bool {
        **self == **other
    }
}

impl<T: Pod> Deref for Array<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        match self {
            Array::Owned(items) => items,
            Array::Mapped(map, bytes) => bytemuck::cast_slice(&map[bytes.clone()]),
        }
    }
}
