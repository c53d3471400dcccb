//! Normal scores and their inverse.

use rayon::prelude::*;

use super::normal;
use crate::job::{filled, tasks};
use crate::sort::by_group;
use crate::{Job, Result};

/// Values in one task: about a millisecond of work.
const CHUNK: usize = 1 << 14;

/// A quantile function that holds `values[k]` from probability `starts[k]` to `ends[k]`, and is
/// straight from there to the next value. Each slice ascends, and none is empty.
#[derive(Clone, Copy)]
pub struct Quantiles<'a> {
    pub values: &'a [f64],
    pub starts: &'a [f64],
    pub ends: &'a [f64],
}

/// How values go on past one end of the table: by `slope` for each unit of score beyond `score`,
/// as far as `bound`.
#[derive(Clone, Copy)]
pub struct Tail {
    pub score: f64,
    pub slope: f64,
    pub bound: f64,
}

/// [`Quantiles`] with the first entry of each equal slice of probability, so that a look-up
/// searches about one entry and not the whole table.
pub struct Lookup<'a> {
    table: Quantiles<'a>,
    first: Vec<usize>,
}

impl<'a> Lookup<'a> {
    pub fn new(table: Quantiles<'a>) -> Self {
        // With a power of two, a probability's slice is found without rounding.
        let slices = table.values.len().next_power_of_two();
        let mut entry = 0;
        let first = (0..slices + 2).map(|slice| {
            while entry + 1 < table.ends.len() && table.ends[entry] < slice as f64 / slices as f64 {
                entry += 1;
            }
            entry
        });
        Self { table, first: first.collect() }
    }

    /// The value at probability `p`, from 0 to 1.
    pub fn at(&self, p: f64) -> f64 {
        let Quantiles { values, starts, ends } = self.table;
        let slice = (p * (self.first.len() - 2) as f64) as usize;
        let (from, to) = (self.first[slice], self.first[slice + 1]);
        let k = from + ends[from..to].partition_point(|&end| end < p);
        if k == 0 || p >= starts[k] {
            return values[k];
        }
        let along = (p - ends[k - 1]) / (starts[k] - ends[k - 1]);
        (values[k - 1] + along * (values[k] - values[k - 1])).min(values[k])
    }
}

/// The score of each of `values`. The table's own value `k` stands at probability `middles[k]`,
/// and no probability goes outside `limits`.
pub fn to_normal(
    job: &Job,
    table: Quantiles,
    middles: &[f64],
    limits: [f64; 2],
    values: &[f64],
) -> Result<Vec<f64>> {
    let knots = table.values;
    each(job, values, |z| {
        let k = knots.partition_point(|&knot| knot < z).min(knots.len() - 1);
        let p = if k == 0 || z >= knots[k] {
            middles[k]
        } else {
            let along = (z - knots[k - 1]) / (knots[k] - knots[k - 1]);
            table.ends[k - 1] + along * (table.starts[k] - table.ends[k - 1])
        };
        normal::quantile(p.max(limits[0]).min(limits[1]))
    })
}

/// The value of each of `scores`.
pub fn from_normal(
    job: &Job,
    table: Quantiles,
    [lower, upper]: [Tail; 2],
    scores: &[f64],
) -> Result<Vec<f64>> {
    let lookup = Lookup::new(table);
    each(job, scores, |y| {
        let mut z = lookup.at(normal::cdf(y));
        if lower.slope > 0.0 && y < lower.score {
            z += lower.slope * (y - lower.score);
        } else if upper.slope > 0.0 && y > upper.score {
            z += upper.slope * (y - upper.score);
        }
        z.max(lower.bound).min(upper.bound)
    })
}

/// The straight line between the rows of a table, at each of `places`. `knots` ascend, and past
/// their ends the line is level.
pub fn interpolate(job: &Job, knots: &[f64], values: &[f64], places: &[f64]) -> Result<Vec<f64>> {
    // The knots in equal slices of their span, so that a search has few left to choose from.
    let (first, slices) = (knots[0], 4 * knots.len().min(places.len()));
    let scale = slices as f64 / (knots[knots.len() - 1] - first);
    let slice = |x: f64| (((x - first) * scale) as usize).min(slices);
    let (_, starts) = by_group(slices + 1, knots.iter().map(|&knot| (slice(knot), ())))?;
    let passed = |x: f64| {
        let [start, end] = [slice(x), slice(x) + 1].map(|slice| starts[slice] as usize);
        start + knots[start..end].partition_point(|&knot| knot <= x)
    };
    each(job, places, |x| match passed(x) {
        0 => values[0],
        k if k == knots.len() => values[k - 1],
        k => {
            let slope = (values[k] - values[k - 1]) / (knots[k] - knots[k - 1]);
            values[k - 1] + slope * (x - knots[k - 1])
        }
    })
}

/// `convert` applied to all of `input` but NaN, which passes through.
fn each(job: &Job, input: &[f64], convert: impl Fn(f64) -> f64 + Sync) -> Result<Vec<f64>> {
    let mut output = filled(input.len(), f64::NAN)?;
    job.expect(input.len());
    tasks(output.par_chunks_mut(CHUNK)).zip(input.par_chunks(CHUNK)).try_for_each(
        |(to, from)| {
            for (to, &from) in to.iter_mut().zip(from).filter(|(_, from)| !from.is_nan()) {
                *to = convert(from);
            }
            job.advance(from.len())
        },
    )?;
    Ok(output)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn interpolation_follows_uneven_and_repeated_knots() {
        let line = |knots: &[f64], values: &[f64], places: &[f64]| {
            interpolate(&Job::default(), knots, values, places).unwrap()
        };
        let (knots, values) = ([0.0, 0.5, 1.0, 1.0, 101.0], [0.0, 1.0, 3.0, 10.0, 20.0]);
        let places = [f64::NEG_INFINITY, 0.0, 0.25, 0.75, 1.0, 51.0, 101.0, f64::INFINITY];
        assert_eq!(line(&knots, &values, &places), [0.0, 0.0, 0.5, 2.0, 10.0, 15.0, 20.0, 20.0]);
        assert_eq!(line(&[2.0, 2.0], &[5.0, 7.0], &[1.0, 2.0, 3.0]), [5.0, 7.0, 7.0]);
        assert!(line(&knots, &values, &[]).is_empty());
    }
}
