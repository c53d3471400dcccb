//! Cell declustering.
//!
//! As the origin slides down the diagonal, a sample changes cell at most once on each axis. So
//! one pass serves every origin: each cell keeps a [`ledger`] of the origins at which samples
//! enter and leave it. The samples are sorted along one axis and taken a row of cells at a time,
//! so only a few rows exist at once, and memory follows the samples.

mod lattice;
mod ledger;
#[cfg(test)]
mod tests;

use std::array::from_fn;
use std::ops::Range;

use rayon::prelude::*;

use crate::geometry::{Bounds, Ellipsoid, Point, Transform, longest, scale, sub};
use crate::job::{collected, filled};
use crate::sort::{key, sort};
use crate::{Error, Job, Result, dispatch};
use lattice::Lattice;
pub use lattice::Origins;
use ledger::{Directory, Entry, Ledgers, SPAN, with_ledgers};

/// Samples made ready for any number of cell sizes of one shape.
pub struct Cells {
    /// Coordinates along the cells' axes, from the lowest sample. The first is sorted.
    coords: [Vec<f64>; 3],
    /// What each sample adds to its cell.
    entries: Vec<Entry>,
    rows: Vec<u32>,
    /// Which of the cells' axes each of `coords` is.
    axes: [usize; 3],
    extent: Point,
    /// Values are held relative to this, which keeps their running sums small.
    centre: f64,
}

/// For each origin of a lattice: the sum of its occupied cells' means, and their count.
#[derive(Clone, Copy)]
struct Totals {
    means: [f64; SPAN],
    occupied: [f64; SPAN],
}

impl Cells {
    /// `angles` turn the cells so that their y axis is the major axis.
    pub fn new(
        points: &[Point],
        values: Option<&[f64]>,
        lengths: Option<&[f64]>,
        angles: [f64; 3],
        aspect: Point,
        job: &Job,
    ) -> Result<Cells> {
        let [major, minor, vertical] = Ellipsoid {
            ranges: [1.0; 3],
            angles,
        }
        .axes();
        let turn = Transform {
            rows: [scale(minor, -1.0), major, vertical],
        };
        let corner = bounds(points.par_iter().copied()).lower;
        let local = |row: usize| turn.apply(sub(points[row], corner));
        let bounds = bounds((0..points.len()).into_par_iter().map(local));
        let extent = bounds.extent();
        // Rows across the axis with the most cells are the smallest.
        let first = longest(from_fn(|a| extent[a] / aspect[a]));
        let axes = from_fn(|a| (first + a) % 3);

        let keys = (0..points.len())
            .into_par_iter()
            .map(|row| (key(local(row)[first]), row as u32));
        let mut keyed = collected(keys)?;
        sort(&mut keyed, &|a, b| a.0.cmp(&b.0), job)?;
        let rows = collected(keyed.into_par_iter().map(|entry| entry.1))?;
        let in_order = || rows.par_iter().map(|&row| row as usize);

        let [mut x, mut y, mut z] = [
            filled(rows.len(), 0.0)?,
            filled(rows.len(), 0.0)?,
            filled(rows.len(), 0.0)?,
        ];
        (&mut x, &mut y, &mut z, &rows)
            .into_par_iter()
            .for_each(|(x, y, z, &row)| {
                let at = sub(local(row as usize), bounds.lower);
                [*x, *y, *z] = axes.map(|a| at[a]);
            });
        job.check()?;

        // As whole numbers, lengths add and cancel exactly, so an emptied cell holds exactly 0.
        let longest = lengths.map_or(1.0, |all| all.iter().copied().fold(0.0, f64::max));
        let unit = longest / ((1_u64 << 52) / rows.len() as u64) as f64;
        let centre = values.map_or(0.0, |all| all.iter().sum::<f64>() / all.len() as f64);
        let entries = collected(in_order().map(|row| {
            let amount = lengths.map_or(1.0, |all| (all[row] / unit).round().max(1.0));
            Entry {
                amount,
                sum: values.map_or(0.0, |all| amount * (all[row] - centre)),
            }
        }))?;
        Ok(Cells {
            coords: [x, y, z],
            entries,
            rows,
            axes,
            extent: axes.map(|a| extent[a]),
            centre,
        })
    }

    /// The sides of the box around the samples, along the cells' axes.
    pub fn extent(&self) -> Point {
        let mut extent = [0.0; 3];
        (0..3).for_each(|a| extent[self.axes[a]] = self.extent[a]);
        extent
    }

    /// The declustered mean at each size.
    pub fn means(&self, sizes: &[Point], origins: Origins, job: &Job) -> Result<Vec<f64>> {
        let lattices = self.lattices(sizes, origins, 1, job)?;
        let mean = |lattices: &Vec<Lattice>| {
            let sums = lattices.par_iter().map(|lattice| {
                let totals = self.totals(lattice, job)?;
                Ok((0..lattice.origins)
                    .map(|k| totals.means[k] / totals.occupied[k])
                    .sum())
            });
            let sum: f64 = sums.collect::<Result<Vec<f64>>>()?.iter().sum();
            Ok(self.centre + sum / origins.count as f64)
        };
        lattices.par_iter().with_max_len(1).map(mean).collect()
    }

    /// The weights, averaged over the sizes and summing to the number of samples.
    pub fn weights(&self, sizes: &[Point], origins: Origins, job: &Job) -> Result<Vec<f64>> {
        let count = self.rows.len();
        let mut sorted = filled(count, 0.0)?;
        let lattices = self.lattices(sizes, origins, 2, job)?.concat();
        let totals = lattices
            .par_iter()
            .with_max_len(1)
            .map(|lattice| self.totals(lattice, job));
        // A sample's weight is the same in any band, so bands can follow the threads.
        let band = count.div_ceil(rayon::current_num_threads()).max(1 << 14);
        for (lattice, totals) in lattices.iter().zip(totals.collect::<Result<Vec<_>>>()?) {
            sorted
                .par_chunks_mut(band)
                .enumerate()
                .try_for_each(|(number, weights)| {
                    self.add_weights(lattice, &totals, number * band, weights, job)
                })?;
        }
        let factor = count as f64 / (sizes.len() * origins.count) as f64;
        let mut weights = filled(count, 0.0)?;
        for ((&row, weight), entry) in self.rows.iter().zip(sorted).zip(&self.entries) {
            weights[row as usize] = weight * entry.amount * factor;
        }
        Ok(weights)
    }

    /// For each size, the lattices that hold its origins. Announces `passes` over each.
    fn lattices(
        &self,
        sizes: &[Point],
        origins: Origins,
        passes: usize,
        job: &Job,
    ) -> Result<Vec<Vec<Lattice>>> {
        let of_size = |size: &Point| {
            let lattices = origins
                .lattices(*size, self.extent(), self.axes)
                .ok_or_else(|| {
                    Error::Input(format!(
                        "a cell size of {:e} is too small for samples that span {:e}. \
                     Check the size, and look for a stray coordinate.",
                        size[self.axes[0]], self.extent[0]
                    ))
                })?;
            job.expect(passes * lattices.len() * self.rows.len());
            Ok(lattices)
        };
        sizes.iter().map(of_size).collect()
    }

    /// The first sample in row `row` of `lattice`, or in a later one.
    fn row_start(&self, lattice: &Lattice, row: i64) -> usize {
        self.coords[0].partition_point(|&x| lattice.row(x) < row)
    }

    /// The samples from `start` that share its row.
    fn row_from(&self, lattice: &Lattice, start: usize) -> (i64, Range<usize>) {
        let rest = &self.coords[0][start..];
        let row = lattice.row(rest[0]);
        let mut ahead = 1;
        while ahead < rest.len() && lattice.row(rest[ahead]) == row {
            ahead *= 4;
        }
        let len = rest[..ahead.min(rest.len())].partition_point(|&x| lattice.row(x) == row);
        (row, start..start + len)
    }

    fn totals(&self, lattice: &Lattice, job: &Job) -> Result<Totals> {
        let mut changes = Totals {
            means: [0.0; SPAN],
            occupied: [0.0; SPAN],
        };
        with_ledgers!(lattice, self.rows.len(), |ledgers| {
            let (mut start, mut open, mut unreported) = (0, 0..0, 0);
            while start < self.rows.len() {
                let (row, samples) = self.row_from(lattice, start);
                // Samples stay in their row or move to the next, so earlier rows are complete.
                for complete in open.start..open.end.min(row) {
                    ledgers.close(complete, &mut changes);
                }
                self.post(lattice, &mut ledgers, row, samples.clone(), job)?;
                (start, open, unreported) = (samples.end, row..row + 2, unreported + samples.len());
                if unreported > 1 << 14 {
                    job.advance(std::mem::take(&mut unreported))?;
                }
            }
            open.for_each(|row| ledgers.close(row, &mut changes));
            job.advance(unreported)?;
        });
        for k in 1..lattice.origins {
            changes.means[k] += changes.means[k - 1];
            changes.occupied[k] += changes.occupied[k - 1];
        }
        Ok(changes)
    }

    fn post(
        &self,
        lattice: &Lattice,
        ledgers: &mut Ledgers<impl Directory>,
        row: i64,
        samples: Range<usize>,
        job: &Job,
    ) -> Result<()> {
        dispatch!(job, |isa| lattice.for_each_path(
            isa,
            &self.coords,
            row,
            samples,
            job,
            #[inline(always)]
            |sample, path| ledgers.post(path, self.entries[sample]),
        ))
    }

    /// For the samples from `first`, adds the sum over origins of 1 / (amount in the sample's
    /// cell * occupied cells).
    fn add_weights(
        &self,
        lattice: &Lattice,
        totals: &Totals,
        first: usize,
        weights: &mut [f64],
        job: &Job,
    ) -> Result<()> {
        let band = first..first + weights.len();
        let shares = totals.occupied.map(|cells| 1.0 / cells);
        with_ledgers!(lattice, self.rows.len(), |ledgers| {
            let mut start = band.start;
            let mut posted = self.row_start(lattice, lattice.row(self.coords[0][start]) - 1);
            let mut open = 0..0;
            while start < band.end {
                let (row, samples) = self.row_from(lattice, start);
                (open.start..open.end.min(row - 1)).for_each(|past| ledgers.discard(past));
                open = row - 1..row + 3;
                // These samples visit this row and the next, which take samples from three rows.
                while posted < self.rows.len() && lattice.row(self.coords[0][posted]) <= row + 1 {
                    let (ahead, samples) = self.row_from(lattice, posted);
                    posted = samples.end;
                    self.post(lattice, &mut ledgers, ahead, samples, job)?;
                }
                let samples = start..samples.end.min(band.end);
                start = samples.end;
                dispatch!(job, |isa| lattice.for_each_path(
                    isa,
                    &self.coords,
                    row,
                    samples,
                    job,
                    #[inline(always)]
                    |sample, path| weights[sample - first] += ledgers.earned(path, &shares),
                ))?;
            }
        });
        job.advance(weights.len())
    }
}

fn bounds(points: impl ParallelIterator<Item = Point>) -> Bounds {
    points
        .map(Bounds::point)
        .reduce(|| Bounds::EMPTY, |a, b| a.join(&b))
}
