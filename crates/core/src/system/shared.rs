//! Values that the threads of a rank make once and share.

use super::locked;
use crate::Result;
use std::sync::{Arc, Mutex, Weak};
use std::{fmt, hash::Hash};

/// A value lives only while some thread holds it, so what is no longer used takes no memory.
pub struct Shared<K, V>(Mutex<foldhash::HashMap<K, Arc<Mutex<Weak<V>>>>>);

impl<K: Eq + Hash, V> Shared<K, V> {
    /// The value under `key`. If nobody holds one, this thread makes it, and others that want it wait.
    pub fn get_or_make(&self, key: K, make: impl FnOnce() -> Result<Arc<V>>) -> Result<Arc<V>> {
        let mut slots = locked(&self.0);
        // A slot that only the map has is locked by nobody.
        slots.retain(|_, slot| Arc::strong_count(slot) > 1 || locked(slot).strong_count() > 0);
        let slot = slots.entry(key).or_default().clone();
        drop(slots);

        let mut slot = locked(&slot);
        let value = slot.upgrade().map_or_else(make, Ok)?;
        *slot = Arc::downgrade(&value);
        Ok(value)
    }
}

impl<K, V> Default for Shared<K, V> {
    fn default() -> Shared<K, V> {
        Shared(Mutex::default())
    }
}

impl<K, V> fmt::Debug for Shared<K, V> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("Shared")
    }
}
