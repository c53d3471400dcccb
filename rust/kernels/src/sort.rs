//! A parallel sort that can be interrupted, a counting sort, ranks, and the grouping of equal samples.

use std::cmp::Ordering;

use rayon::prelude::*;

use crate::geometry::Point;
use crate::job::{collected, filled};
use crate::{Job, Result};

/// So many items are sorted in about a millisecond, on one thread and without a check to stop.
const SERIAL: usize = 1 << 16;

/// Sorts `items`. The order of equal ones does not depend on the number of threads.
pub fn sort<T: Send>(
    items: &mut [T],
    compare: &(impl Fn(&T, &T) -> Ordering + Sync),
    job: &Job,
) -> Result<()> {
    job.check()?;
    if items.len() <= SERIAL {
        items.sort_unstable_by(|a, b| compare(a, b));
        return Ok(());
    }
    let (low, _, high) = items.select_nth_unstable_by(items.len() / 2, |a, b| compare(a, b));
    let (low, high) = rayon::join(|| sort(low, compare, job), || sort(high, compare, job));
    low.and(high)
}

/// Sorts items by the number of their group, which is below `groups`. A group keeps its order.
/// Returns the items and `starts`: those of group g are `items[starts[g]..starts[g + 1]]`.
pub fn by_group<T: Clone + Default>(
    groups: usize,
    numbered: impl Iterator<Item = (usize, T)> + Clone,
) -> Result<(Vec<T>, Vec<u32>)> {
    // While the items are placed, `starts[g + 1]` is the next free place of group g.
    let mut starts = filled(groups + 2, 0_u32)?;
    numbered.clone().for_each(|(group, _)| starts[group + 2] += 1);
    (2..starts.len()).for_each(|group| starts[group] += starts[group - 1]);
    let mut items = filled(starts[groups + 1] as usize, T::default())?;
    numbered.for_each(|(group, item)| {
        items[starts[group + 1] as usize] = item;
        starts[group + 1] += 1;
    });
    starts.pop();
    Ok((items, starts))
}

/// The value that `rank` others are under.
pub fn ranked(values: &mut [f64], rank: usize) -> f64 {
    *values.select_nth_unstable_by(rank, f64::total_cmp).1
}

/// The value that this `share` of the others are under, with no interpolation.
pub fn quantile(values: impl Iterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<f64> = values.collect();
    let rank = (share * (values.len() - 1) as f64) as usize;
    ranked(&mut values, rank)
}

/// Among pairs of a value and its weight, the least value up to which this `share` of all the
/// weight lies. None if there are no pairs.
pub fn weighted_quantile(mut pairs: &mut [(f64, f64)], share: f64) -> Option<f64> {
    let weight = |pairs: &[(f64, f64)]| pairs.iter().map(|pair| pair.1).sum::<f64>();
    let mut remaining = share * weight(pairs);
    while pairs.len() > 1 {
        let middle = pairs.len() / 2;
        pairs.select_nth_unstable_by_key(middle, |pair| key(pair.0));
        let (low, high) = pairs.split_at_mut(middle);
        let below = weight(low);
        (pairs, remaining) =
            if below >= remaining { (low, remaining) } else { (high, remaining - below) };
    }
    pairs.first().map(|pair| pair.0)
}

/// An integer that sorts as `value` does, with both zeros equal.
#[inline(always)]
pub fn key(value: f64) -> i64 {
    let bits = (value + 0.0).to_bits() as i64;
    bits ^ ((bits >> 63) as u64 >> 1) as i64
}

/// Orders points by x, then y, then z.
#[inline(always)]
pub fn by_coordinates(a: Point, b: Point) -> Ordering {
    let along = |axis: usize| key(a[axis]).cmp(&key(b[axis]));
    along(0).then_with(|| along(1)).then_with(|| along(2))
}

/// Rows gathered into sites: the samples of a site are collocated, and nothing tells them apart.
/// Sites are numbered in the order of their coordinates.
pub struct Sites {
    rows: Vec<u32>,
    starts: Vec<u32>,
}

impl Sites {
    /// One site for each distinct location.
    pub fn new(points: &[Point], job: &Job) -> Result<Sites> {
        Sites::told_apart(points, |_, _| Ordering::Equal, job)
    }

    /// One site for each of `count` rows that are known to be apart, in their own order.
    pub fn distinct(count: usize) -> Sites {
        Sites { rows: (0..count as u32).collect(), starts: (0..=count as u32).collect() }
    }

    /// Collocated rows stay apart if `further` orders them.
    pub fn told_apart(
        points: &[Point],
        further: impl Fn(usize, usize) -> Ordering + Sync,
        job: &Job,
    ) -> Result<Sites> {
        // Behind a pointer, the rare case leaves the common one small enough to inline.
        let fully =
            |a: usize, b: usize| by_coordinates(points[a], points[b]).then_with(|| further(a, b));
        let fully: &(dyn Fn(usize, usize) -> Ordering + Sync) = std::hint::black_box(&fully);
        let compare = |a: &(i64, u32), b: &(i64, u32)| {
            if a.0 == b.0 { fully(a.1 as usize, b.1 as usize) } else { a.0.cmp(&b.0) }
        };
        let keys = points.par_iter().enumerate().map(|(row, at)| (key(at[0]), row as u32));
        let mut keyed = collected(keys)?;
        sort(&mut keyed, &compare, job)?;
        let opens =
            |&i: &usize| i == 0 || i == keyed.len() || compare(&keyed[i - 1], &keyed[i]).is_ne();
        Ok(Sites {
            starts: (0..keyed.len() + 1).into_par_iter().filter(opens).map(|i| i as u32).collect(),
            rows: collected(keyed.par_iter().map(|entry| entry.1))?,
        })
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows.len()
    }

    /// The number of sites.
    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    /// The rows at `site`.
    #[inline]
    pub fn members(&self, site: usize) -> &[u32] {
        &self.rows[self.starts[site] as usize..self.starts[site + 1] as usize]
    }

    /// The mean of a column of the input over the rows at `site`.
    pub fn mean(&self, site: usize, column: &[f64]) -> f64 {
        let rows = self.members(site);
        rows.iter().map(|&row| column[row as usize]).sum::<f64>() / rows.len() as f64
    }

    /// One row for each site.
    pub fn firsts(&self) -> impl IndexedParallelIterator<Item = usize> {
        self.starts[..self.count()].par_iter().map(|&start| self.rows[start as usize] as usize)
    }

    /// For each row, an equal part of its site's total. `totals` holds (site, total).
    pub fn divide_among_rows(
        &self,
        totals: impl Iterator<Item = (usize, f64)>,
    ) -> Result<Vec<f64>> {
        let mut parts = filled(self.rows.len(), 0.0)?;
        for (site, total) in totals {
            let members = self.members(site);
            for &row in members {
                parts[row as usize] = total / members.len() as f64;
            }
        }
        Ok(parts)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_weighted_quantile_is_the_plain_one_of_values_that_are_repeated_by_their_weights() {
        let pairs =
            Vec::from_iter((0..101).map(|i| (f64::from(i * 37 % 50), f64::from(1 + i % 4))));
        let repeated = pairs.iter().flat_map(|&(value, weight)| vec![value; weight as usize]);
        let mut repeated = Vec::from_iter(repeated);
        repeated.sort_by(f64::total_cmp);
        for (place, &value) in repeated.iter().enumerate() {
            let share = (place as f64 + 0.5) / repeated.len() as f64;
            assert_eq!(weighted_quantile(&mut pairs.clone(), share), Some(value));
        }
        assert_eq!(weighted_quantile(&mut [], 0.5), None);
    }
}
