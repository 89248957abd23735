//! Memory: how much there is, refusing in good time, and hints to the processor.

use crate::error::{Result, fail};
use indicatif::HumanBytes;
use std::alloc::{GlobalAlloc, Layout, System};
use std::{fs, path::Path};

/// Refuses a need that the machine, the control group or `ulimit -v` cannot meet.
pub(crate) fn require(bytes: u64, what: &str) -> Result<()> {
    const NOT_WORTH_ASKING: u64 = 32 << 20;
    if bytes > NOT_WORTH_ASKING
        && let Some(available) = available().filter(|&available| available < bytes)
    {
        fail!(
            Limit,
            "{what} needs about {}, past the memory limit here of {}; ask for more memory or a smaller size",
            HumanBytes(bytes),
            HumanBytes(available)
        );
    }
    Ok(())
}

fn available() -> Option<u64> {
    let machine = number_after("/proc/meminfo", "MemAvailable:").map(|kib| kib << 10);
    let address_space = number_after("/proc/self/limits", "Max address space")
        .map(|cap| cap.saturating_sub(number_after("/proc/self/status", "VmSize:").unwrap_or(0) << 10));
    [machine, address_space, control_group_cap()].into_iter().flatten().min()
}

fn control_group_cap() -> Option<u64> {
    let groups = fs::read_to_string("/proc/self/cgroup").ok()?;
    let caps = groups.lines().filter_map(|line| {
        let (root, file, group) = match line.split_once(":memory:") {
            Some((_, group)) => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", group),
            None => ("/sys/fs/cgroup", "memory.max", line.strip_prefix("0::")?),
        };
        let group = Path::new(root).join(group.trim_start_matches('/'));
        group.ancestors().filter_map(|folder| number_after(folder.join(file), "")).min()
    });
    caps.min()
}

fn number_after(file: impl AsRef<Path>, label: &str) -> Option<u64> {
    let text = fs::read_to_string(file).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

/// Starts loading `items[index]` into the cache. Any index is harmless.
#[inline(always)]
pub(crate) fn prefetch<T>(items: *const [T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing that the program can see, and never faults.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(items.cast::<T>().wrapping_add(index).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (items, index);
}

/// The system's allocator, for programs built on locus.
///
/// It asks for huge pages under large arrays, which the kernels read at random. When memory runs
/// out it ends the process with a message and status 1 rather than an abort.
pub struct Allocator;

impl Allocator {
    #[inline]
    fn granted(block: *mut u8, size: usize) -> *mut u8 {
        const HUGE_PAGE: usize = 2 << 20;
        if block.is_null() {
            let message = "error: the memory limit is reached; ask for more memory, or use fewer threads\n";
            // SAFETY: both calls take plain values, and neither allocates.
            unsafe {
                libc::write(libc::STDERR_FILENO, message.as_ptr().cast(), message.len());
                libc::_exit(1);
            }
        }
        #[cfg(target_os = "linux")]
        if size >= HUGE_PAGE {
            // Whole pages from the block's first: advice on a part would split its mapping.
            let lead = block.addr() % 4096;
            // SAFETY: the advice changes no contents, and a refusal is harmless.
            unsafe { libc::madvise(block.wrapping_sub(lead).cast(), size + lead, libc::MADV_HUGEPAGE) };
        }
        block
    }
}

// SAFETY: every call goes to `System` unchanged, and its block is returned unchanged.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        Self::granted(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        Self::granted(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        Self::granted(unsafe { System.realloc(block, layout, size) }, size)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}
