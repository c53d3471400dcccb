//! Candidates as single doubles, and sorted lists of them with one target in each vector lane.

use crate::simd::{INTEGER_BIAS, Isa, Lanes};

/// Stands for no candidate, and comes after all others.
pub const NO_KEY: f64 = f64::INFINITY;
/// The places of a list that are held in registers together.
const STAGE: usize = 4;

/// A key compares as its squared distance does, but for its last bits, which number its sample.
///
/// ```text
/// | the start of the squared distance | the sample |
/// ```
#[derive(Clone, Copy)]
pub struct Keys {
    sample_bits: u64,
    /// Squared distances that differ by more than this fraction keep their order as keys.
    pub clear: f64,
}

impl Keys {
    pub fn for_samples(count: usize) -> Keys {
        let numbers = count.next_power_of_two();
        let clear = (8.0 * f64::EPSILON * numbers as f64).max(4e-8);
        Keys { sample_bits: numbers as u64 - 1, clear }
    }

    #[inline(always)]
    pub fn of<S: Isa>(self, distance2: Lanes<S>, sample: u32) -> Lanes<S> {
        let start = distance2.and(distance2.all(f64::from_bits(!self.sample_bits)));
        start.or(distance2.all(f64::from_bits(sample.into())))
    }

    /// The keys' samples, each in the low bits of a double that compares as its number does.
    #[inline(always)]
    pub fn samples<S: Isa>(self, keys: Lanes<S>) -> Lanes<S> {
        keys.and(keys.all(f64::from_bits(self.sample_bits))).or(keys.all(INTEGER_BIAS))
    }
}

/// The length of a list that keeps at least `count` keys.
#[inline(always)]
pub fn list_len(count: usize) -> usize {
    count.next_multiple_of(STAGE)
}

/// Puts `keys` into a sorted `list`, which keeps the least. Those that it drops are left in `keys`.
///
/// Each key passes every place, and changes with it if it is less. So nothing branches on a lane.
#[inline(always)]
pub fn insert<S: Isa>(list: &mut [Lanes<S>], keys: &mut [Lanes<S>]) {
    for stage in list.as_chunks_mut::<STAGE>().0 {
        let mut places = *stage;
        for key in &mut *keys {
            let mut passing = *key;
            for place in &mut places {
                (*place, passing) = (place.min(passing), place.max(passing));
            }
            *key = passing;
        }
        *stage = places;
    }
}
