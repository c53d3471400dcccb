//! Vector instructions, chosen at run time.
//!
//! A kernel is written once, over [`Lanes`], and [`dispatch!`](crate::dispatch) compiles it for
//! each instruction set. Code only gets the wide instructions if it is inlined into
//! [`Isa::run`], which is why kernels mark so much `#[inline(always)]`.

mod isa;
mod lanes;
mod marks;
mod singles;

use std::sync::OnceLock;

pub use isa::{Isa, NO_FRACTION};
pub use lanes::{Lanes, Mask, scalars, scalars_mut};
pub use marks::{at_most, least_marked, ones, pack};
pub use singles::Singles;

/// The most lanes that any instruction set has.
pub const WIDEST: usize = 8;
/// Added to a whole number, this leaves it in the double's low bits.
pub const INTEGER_BIAS: f64 = (1_u64 << 52) as f64;

/// Asks for the memory a little past `values[at]`, ahead of its use. The processor's own guesses
/// start too late for runs of a few thousand bytes.
#[inline(always)]
pub fn read_ahead<T>(values: &[T], at: usize) {
    /// Far enough that the memory has arrived when the loop reaches it.
    const ITEMS_AHEAD: usize = 128;
    prefetch(values, at + ITEMS_AHEAD);
}

/// Asks for the memory of `values[at]`, which need not exist.
#[inline(always)]
pub fn prefetch<T>(values: &[T], at: usize) {
    let _ahead = values.as_ptr().wrapping_add(at);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: this is a hint, which never faults, whatever the address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_ahead.cast())
    }
}

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug)]
pub enum Level {
    Portable(pulp::Scalar),
    /// Plain arrays as wide as NEON's and AVX-512's vectors, so that any machine tests each width.
    #[cfg(test)]
    TwoLanes(pulp::Scalar128b),
    #[cfg(test)]
    EightLanes(pulp::Scalar512b),
    #[cfg(target_arch = "aarch64")]
    Neon(pulp::aarch64::Neon),
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
}

impl Level {
    /// Every level that can run here, the best last.
    pub fn available() -> Vec<Level> {
        let levels = [
            #[cfg(test)]
            Some(Level::TwoLanes(pulp::Scalar128b)),
            #[cfg(test)]
            Some(Level::EightLanes(pulp::Scalar512b)),
            Some(Level::Portable(pulp::Scalar::new())),
            #[cfg(target_arch = "aarch64")]
            pulp::aarch64::Neon::try_new().map(Level::Neon),
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V3::try_new().map(Level::Avx2),
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V4::try_new().map(Level::Avx512),
        ];
        levels.into_iter().flatten().collect()
    }

    pub fn name(self) -> &'static str {
        match self {
            Level::Portable(_) => "portable",
            #[cfg(test)]
            Level::TwoLanes(_) | Level::EightLanes(_) => "emulated",
            #[cfg(target_arch = "aarch64")]
            Level::Neon(_) => "neon",
            #[cfg(target_arch = "x86_64")]
            Level::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Level::Avx512(_) => "avx512",
        }
    }
}

impl Default for Level {
    /// The level that `DECLUSTER_SIMD` names, else the widest.
    fn default() -> Level {
        static CHOSEN: OnceLock<Level> = OnceLock::new();
        *CHOSEN.get_or_init(|| {
            let wanted = std::env::var("DECLUSTER_SIMD").unwrap_or_default();
            let levels = Level::available();
            let named = levels.iter().find(|level| level.name() == wanted);
            *named.unwrap_or(&levels[levels.len() - 1])
        })
    }
}

/// `dispatch!(job, |isa| work)` evaluates `work` with the job's instruction set switched on.
#[macro_export]
macro_rules! dispatch {
    ($job:expr, |$isa:ident| $work:expr) => {
        match $job.level() {
            $crate::simd::Level::Portable($isa) => $crate::within!($isa, $work),
            #[cfg(test)]
            $crate::simd::Level::TwoLanes($isa) => $crate::within!($isa, $work),
            #[cfg(test)]
            $crate::simd::Level::EightLanes($isa) => $crate::within!($isa, $work),
            #[cfg(target_arch = "aarch64")]
            $crate::simd::Level::Neon($isa) => $crate::within!($isa, $work),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Level::Avx2($isa) => $crate::within!($isa, $work),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Level::Avx512($isa) => $crate::within!($isa, $work),
        }
    };
}

/// `within!(isa, work)` switches `isa` on again inside a function that is not inlined.
#[macro_export]
macro_rules! within {
    ($isa:expr, $work:expr) => {
        $crate::simd::Isa::run(
            $isa,
            #[inline(always)]
            || $work,
        )
    };
}
