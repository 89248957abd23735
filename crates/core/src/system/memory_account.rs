//! Measuring the memory that one piece of work holds, while other work runs in the same process.
//!
//! The [`Allocator`](super::Allocator) books each block to the account that its thread works for at that moment. So
//! a block must be freed under the account that it was taken under.

use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::sync::Arc;
use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};

/// A thread books smaller changes in one go, so that threads do not fight over an account.
const WORTH_BOOKING: usize = 32 << 10;

thread_local! {
    // It has no destructor, as registering one would allocate. It is empty whenever a thread ends.
    static CURRENT: ManuallyDrop<Cell<Option<MemoryAccount>>> = const { ManuallyDrop::new(Cell::new(None)) };
    static UNBOOKED_BYTES: Cell<isize> = const { Cell::new(0) };
}

/// Clones share their counts.
#[derive(Clone, Default)]
pub struct MemoryAccount(Arc<Counts>);

#[derive(Default)]
struct Counts {
    held: AtomicIsize,
    peak: AtomicIsize,
}

impl MemoryAccount {
    /// A new account, or none if the program has another allocator.
    pub fn open() -> Option<MemoryAccount> {
        let trial = MemoryAccount::default();
        charge(Some(trial.clone()), || drop(std::hint::black_box(Vec::<u8>::with_capacity(WORTH_BOOKING))));
        (trial.peak_bytes() > 0).then(MemoryAccount::default)
    }

    /// The one that this thread works for.
    pub(super) fn current() -> Option<MemoryAccount> {
        let account = replace_current(None);
        replace_current(account.clone());
        account
    }

    /// The most that it has held at once.
    #[inline]
    pub fn peak_bytes(&self) -> u64 {
        self.0.peak.load(Relaxed) as u64
    }
}

/// Does `work` for `account`, or for none.
pub fn charge<T>(account: Option<MemoryAccount>, work: impl FnOnce() -> T) -> T {
    let _outer = Outer { account: replace_current(account), unbooked_bytes: UNBOOKED_BYTES.take() };
    work()
}

/// Does `work` for no account.
#[inline]
pub fn uncounted(work: impl FnOnce()) {
    let account = replace_current(None);
    let unbooked_bytes = UNBOOKED_BYTES.get();
    work();
    UNBOOKED_BYTES.set(unbooked_bytes);
    replace_current(account);
}

/// What a thread goes back to after a [`charge`], and after a panic in one.
struct Outer {
    account: Option<MemoryAccount>,
    unbooked_bytes: isize,
}

impl Drop for Outer {
    #[inline]
    fn drop(&mut self) {
        book();
        replace_current(self.account.take());
        UNBOOKED_BYTES.set(self.unbooked_bytes);
    }
}

/// This thread took so many `bytes`, or gave them back if they are negative.
#[inline]
pub(super) fn count(bytes: isize) {
    let unbooked = UNBOOKED_BYTES.get() + bytes;
    UNBOOKED_BYTES.set(unbooked);
    if unbooked.unsigned_abs() >= WORTH_BOOKING {
        book();
    }
}

fn book() {
    let bytes = UNBOOKED_BYTES.take();
    let Some(account) = replace_current(None) else { return };
    if bytes != 0 {
        account.0.peak.fetch_max(account.0.held.fetch_add(bytes, Relaxed) + bytes, Relaxed);
    }
    replace_current(Some(account));
}

#[inline]
fn replace_current(account: Option<MemoryAccount>) -> Option<MemoryAccount> {
    CURRENT.with(|current| current.replace(account))
}
