//! The global allocator of the `locus` command.

use super::memory_account::count;
use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::Ordering::Relaxed;

const PAGE: usize = 4096;
const HUGE_PAGE: usize = 2 << 20;

/// The system's allocator, for programs built on locus.
///
/// It asks for huge pages under large arrays, which the kernels read at random. It counts what each series of a job
/// takes; with another allocator, results have no figure for memory. When memory runs out, it ends the process with
/// a message and status 1 rather than an abort.
pub struct Allocator;

impl Allocator {
    #[inline]
    fn granted(block: *mut u8, size: usize) -> *mut u8 {
        if block.is_null() {
            let message = match super::cpus::HAS_THREADS.load(Relaxed) {
                true => "error: the memory limit is reached; ask for more memory, or use fewer threads\n",
                false => "error: the memory limit is reached; ask for more memory or a smaller size\n",
            };
            // SAFETY: both calls take plain values, and neither allocates.
            unsafe {
                libc::write(libc::STDERR_FILENO, message.as_ptr().cast(), message.len());
                libc::_exit(1);
            }
        }
        #[cfg(target_os = "linux")]
        if size >= HUGE_PAGE {
            // Whole pages from the block's first: advice on a part would split its mapping.
            let lead = block.addr() % PAGE;
            // SAFETY: the advice changes no contents, and a refusal is harmless.
            unsafe { libc::madvise(block.wrapping_sub(lead).cast(), size + lead, libc::MADV_HUGEPAGE) };
        }
        block
    }
}

// SAFETY: every call goes to `System` unchanged, and its block is returned unchanged.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        Self::granted(unsafe { System.alloc(layout) }, layout.size())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        Self::granted(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(size as isize - layout.size() as isize);
        Self::granted(unsafe { System.realloc(block, layout, size) }, size)
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        count(-(layout.size() as isize));
        unsafe { System.dealloc(block, layout) }
    }
}
