//! A build without MPI, in which no link between ranks can exist.

use super::launch::Launch;
use crate::runner::HOW_TO_GET_MPI;
use locus_core::base::error::{Result, fail};

pub(super) enum Link {}

impl Link {
    pub fn open(launch: Launch) -> Result<Link> {
        fail!(
            Run,
            "{launch}, but this locus is built without MPI. Start one process, or run \
             `--shard I/N` jobs and `locus merge` them. {HOW_TO_GET_MPI}"
        )
    }

    pub fn rank(&self) -> usize {
        match *self {}
    }

    pub fn size(&self) -> usize {
        match *self {}
    }

    pub fn send(&mut self, _: impl IntoIterator<Item = usize>, _: Vec<u8>) {
        match *self {}
    }

    pub fn poll(&mut self) -> Option<(usize, Vec<u8>)> {
        match *self {}
    }

    pub fn abort(self, _: i32) {
        match self {}
    }

    pub fn close(self) {
        match self {}
    }
}
