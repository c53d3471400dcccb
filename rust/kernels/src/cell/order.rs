//! The order in which the sliding row meets the samples: that of descending x.
//!
//! Single integers are quickest to sort, so each row takes the place of the last bits of its x.
//! The few samples that this leaves out of order are found once their x are side by side.

use std::ops::Range;

use rayon::prelude::*;

use crate::job::collected;
use crate::sort::{key, sort};
use crate::{Job, Result};

/// The bits that a row below `count` takes.
fn row_bits(count: usize) -> u32 {
    count.next_power_of_two().ilog2().max(1)
}

/// The rows below `count`, by descending `x` but for its last bits.
///
/// Rows of equal `x` follow their reversed bits, which deals out the samples of a vertical hole in
/// turns. In their own order, each addition to a cell would wait for the one before.
pub fn roughly(count: usize, x: impl Fn(usize) -> f64 + Sync, job: &Job) -> Result<Vec<u32>> {
    let bits = row_bits(count);
    let item = |row: usize| {
        !key(x(row)) >> bits << bits | ((row as u64).reverse_bits() >> (64 - bits)) as i64
    };
    let mut items = collected((0..count).into_par_iter().map(item))?;
    sort(&mut items, &i64::cmp, job)?;
    collected(items.into_par_iter().map(|item| (item << (64 - bits)).reverse_bits() as u32))
}

/// The next stretch from `start` that must be sorted again, among `x` that are [`roughly`] in order.
pub fn unsorted(x: &[f64], start: usize) -> Option<Range<usize>> {
    let rise = start + x[start..].windows(2).position(|pair| pair[0] < pair[1])?;
    let bits = row_bits(x.len());
    let is_alike = |&&other: &&f64| key(other) >> bits == key(x[rise]) >> bits;
    let before = x[..rise].iter().rev().take_while(is_alike).count();
    Some(rise - before..rise + x[rise..].iter().take_while(is_alike).count())
}
