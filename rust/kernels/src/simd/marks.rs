//! Entries of a column that are marked by bits: marking, finding and packing them.

use super::isa::Isa;
use super::lanes::{Lanes, Mask};

/// The positions of the set bits, lowest first.
#[inline(always)]
pub fn ones(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then_some(bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lowest
    })
}

/// A bit for each of `values` that is at most `limit`. They fill whole vectors.
#[inline(always)]
pub fn at_most<S: Isa, const N: usize>(isa: S, values: &[f64; N], limit: f64) -> u32 {
    let mut bits = 0;
    for first in (0..N).step_by(S::WIDTH) {
        bits |= Lanes::load(isa, &values[first..]).le(Lanes::splat(isa, limit)).bits() << first;
    }
    bits
}

/// The place and the value of the least of the `values` that `bits` marks, none of which is NaN.
#[inline(always)]
pub fn least_marked<S: Isa, const N: usize>(
    isa: S,
    values: &[f64; N],
    bits: u32,
) -> Option<(usize, f64)> {
    if bits == 0 {
        return None;
    }
    let mut least = Lanes::splat(isa, f64::INFINITY);
    for first in (0..N).step_by(S::WIDTH) {
        let lower = least.min(Lanes::load(isa, &values[first..]));
        least = Mask::from_bits(isa, bits >> first).select(lower, least);
    }
    let least = least.least();
    Some(((at_most(isa, values, least) & bits).trailing_zeros() as usize, least))
}

/// Copies to the front of each of `to` the entries of `from` that `kept` marks, with one byte for
/// each vector, and counts them. Every column must hold that many whole vectors.
///
/// Marking in one loop and packing in another keeps the count off the marking's critical path.
#[inline(always)]
pub fn pack<S: Isa, const COLUMNS: usize>(
    isa: S,
    kept: &[u8],
    from: [&Vec<f64>; COLUMNS],
    to: [&mut Vec<f64>; COLUMNS],
) -> usize {
    let len = kept.len() * S::WIDTH;
    let (from, mut to) = (from.map(|column| &column[..len]), to.map(|column| &mut column[..len]));
    let mut count = 0;
    for (vector, &kept) in kept.iter().enumerate() {
        for (from, to) in from.iter().zip(&mut to) {
            let values = Lanes::load(isa, &from[vector * S::WIDTH..]);
            values.pack(kept.into()).store(&mut to[count..]);
        }
        count += kept.count_ones() as usize;
    }
    count
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Job, dispatch};

    #[test]
    fn the_least_marked_value_is_the_first_of_its_size() {
        let values = [3.0, 1.0, 4.0, 1.0, 5.0, 9.0, 2.0, f64::INFINITY];
        for job in Job::on_every_level() {
            for bits in 0..256 {
                let marked = ones(bits.into()).map(|place| (place, values[place]));
                let expected = marked.min_by(|a, b| a.1.total_cmp(&b.1));
                assert_eq!(dispatch!(job, |isa| least_marked(isa, &values, bits)), expected);
            }
        }
    }
}
