//! Which vector instructions the kernels may use. All give the same bits.

use fearless_simd::{Level, SimdBase};
use std::sync::LazyLock;

/// `off` keeps the kernels to the baseline instruction set, and `avx2` keeps the lanes to AVX2.
static SETTING: LazyLock<String> = LazyLock::new(|| std::env::var("LOCUS_VECTORS").unwrap_or_default());

pub fn are_off() -> bool {
    *SETTING == "off"
}

/// The widest vectors that the processor has and `LOCUS_VECTORS` allows.
pub fn widest() -> Level {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = Level::new().as_avx2().filter(|_| *SETTING == "avx2") {
        return Level::Avx2(avx2);
    }
    if are_off() { Level::baseline() } else { Level::new() }
}

/// The architecture and the vectors in use, such as `x86_64 AVX-512`.
pub fn instruction_set() -> String {
    let vectors = match widest() {
        #[cfg(target_arch = "x86_64")]
        level if level.as_avx512().is_some() => "AVX-512",
        #[cfg(target_arch = "x86_64")]
        level if level.as_avx2().is_some() => "AVX2",
        #[cfg(target_arch = "x86_64")]
        level if level.as_sse4_2().is_some() => "SSE4.2",
        _ => "baseline",
    };
    format!("{} {vectors}", std::env::consts::ARCH)
}

/// The vectors that every processor of this architecture has.
#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
pub type Baseline = fearless_simd::Sse2;
#[cfg(target_arch = "aarch64")]
pub type Baseline = fearless_simd::Neon;
#[cfg(not(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64")))]
pub type Baseline = fearless_simd::Fallback;

#[inline(always)]
pub fn baseline() -> Baseline {
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    return Level::baseline().as_sse2().expect("Rust needs SSE2 on x86");
    #[cfg(target_arch = "aarch64")]
    return Level::baseline().as_neon().expect("Rust needs Neon on aarch64");
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64")))]
    Baseline::new()
}

/// An array as a vector of the baseline instruction set.
#[inline(always)]
pub fn vector<V: SimdBase<Baseline>>(array: V::Array) -> V {
    V::load_array(baseline(), array)
}
