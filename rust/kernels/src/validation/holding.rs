//! The grade of the block that holds each sample.
//!
//! Blocks far outnumber samples. So the samples are sorted into the cells of a coarse lattice,
//! and each block that is within reach of any sample looks in the few cells that it meets.

use std::array::from_fn;

use rayon::prelude::*;

use super::model::{BATCH, Batch, Model, Numbers, Steps, runs};
use crate::geometry::{Bounds, Point, add, scale, sub};
use crate::job::{filled, tasks};
use crate::simd::{Isa, Lanes};
use crate::sort::by_group;
use crate::{Job, Result, dispatch};

const BLOCKS_PER_TASK: usize = 1 << 14;
/// With so many cells for each sample, a block meets few samples that it does not hold.
const CELLS_PER_SAMPLE: usize = 2;
/// The most cells of a [`Reach`] for each block.
const BITS_PER_BLOCK: usize = 8;

/// The size and the counts of cells that cover `extent`: of `size`, or larger if there would be
/// more than `most` of them.
fn covering(extent: Point, mut size: Point, most: usize) -> (Point, [usize; 3]) {
    let shape_for = |size: Point| from_fn(|a| (extent[a] / size[a]).floor() + 1.0);
    while shape_for(size).iter().product::<f64>() > most.max(1) as f64 {
        size = scale(size, 1.25);
    }
    (size, shape_for(size).map(|count| count as usize))
}

/// One bit for each cell of a fine lattice: whether a block with its centre there may hold a sample.
struct Reach {
    steps: [Steps; 3],
    bits: Vec<u64>,
}

impl Reach {
    fn new(positions: &[Point], (axes, largest): (usize, Point), blocks: usize) -> Result<Reach> {
        // A little over half a block allows for rounding.
        let half = scale(largest, 0.501);
        let bounds = Bounds::around(positions.iter().copied());
        let extent = from_fn(|a| if a < axes { bounds.extent()[a] + 4.0 * half[a] } else { 0.0 });
        let (size, shape) = covering(extent, half, BITS_PER_BLOCK * blocks);
        let start = sub(bounds.lower, scale(half, 2.0));
        let steps = from_fn(|a| Steps { start: start[a], width: size[a], count: shape[a] });
        let mut bits = filled(shape.iter().product::<usize>().div_ceil(64), 0)?;
        for at in positions {
            let [x, y, z] = from_fn(|a| {
                steps[a].holding(at[a] - half[a])..steps[a].holding(at[a] + half[a]) + 1
            });
            for k in z {
                for j in y.clone() {
                    let first = x.start + shape[0] * (j + shape[1] * k);
                    (first..first + x.len()).for_each(|cell| bits[cell / 64] |= 1 << (cell % 64));
                }
            }
        }
        Ok(Reach { steps, bits })
    }

    /// Lists the places in `batch` of the blocks that may hold a sample, and counts them.
    #[inline(always)]
    fn list<S: Isa>(
        &self,
        isa: S,
        batch: &Batch,
        len: usize,
        listed: &mut [usize; BATCH],
    ) -> usize {
        let mut cells = Numbers::BLANK;
        for first in (0..BATCH).step_by(S::WIDTH) {
            let mut cell = Lanes::splat(isa, 0.0);
            for (axis, steps) in self.steps.iter().enumerate().rev() {
                cell =
                    cell * steps.count as f64 + steps.holding_each(batch.along(isa, axis, first).0);
            }
            cells.set(first, cell);
        }
        let mut count = 0;
        for k in 0..len {
            let cell = cells.get(k);
            listed[count] = k;
            count += (self.bits[cell / 64] >> (cell % 64)) as usize & 1;
        }
        count
    }
}

#[derive(Clone, Copy, Default)]
struct Sample {
    at: Point,
    domain: u32,
    row: u32,
}

/// Samples sorted by cell, with x fastest. The outer cells are open.
struct Lattice {
    lower: Point,
    cells_per_length: Point,
    shape: [usize; 3],
    /// Where each cell's samples begin in `samples`.
    starts: Vec<u32>,
    samples: Vec<Sample>,
}

impl Lattice {
    /// The cells have the proportions of `block`, and are never smaller than it.
    fn new(positions: &[Point], domains: &[u32], block: Point) -> Result<Lattice> {
        let bounds = Bounds::around(positions.iter().copied());
        let (size, shape) = covering(bounds.extent(), block, CELLS_PER_SAMPLE * positions.len());
        let mut lattice = Lattice {
            lower: bounds.lower,
            cells_per_length: size.map(f64::recip),
            shape,
            starts: Vec::new(),
            samples: Vec::new(),
        };
        let cells: Vec<usize> =
            positions.iter().map(|&at| lattice.number(lattice.cell(at))).collect();
        let samples = (positions.iter().zip(domains).zip(0..))
            .map(|((&at, &domain), row)| Sample { at, domain, row });
        (lattice.samples, lattice.starts) =
            by_group(shape.iter().product(), cells.iter().copied().zip(samples))?;
        Ok(lattice)
    }

    #[inline(always)]
    fn cell(&self, at: Point) -> [usize; 3] {
        let steps = |a: usize| ((at[a] - self.lower[a]) * self.cells_per_length[a]) as u32;
        from_fn(|a| (steps(a) as usize).min(self.shape[a] - 1))
    }

    #[inline(always)]
    fn number(&self, [i, j, k]: [usize; 3]) -> usize {
        i + self.shape[0] * (j + self.shape[1] * k)
    }

    /// Calls `visit` with each sample in the cells that a box meets.
    #[inline(always)]
    fn near(&self, lower: Point, upper: Point, mut visit: impl FnMut(&Sample)) {
        let (from, to) = (self.cell(lower), self.cell(upper));
        for k in from[2]..to[2] + 1 {
            for j in from[1]..to[1] + 1 {
                let row = self.number([0, j, k]);
                let (start, end) = (self.starts[row + from[0]], self.starts[row + to[0] + 1]);
                self.samples[start as usize..end as usize].iter().for_each(&mut visit);
            }
        }
    }
}

/// For each sample, the grade of the block of its own domain that holds it, or NaN.
///
/// `positions` are along the model's axes, of which the data have the first `axes`. `largest` is
/// the size of the largest block. Where blocks overlap, the greatest grade is taken.
pub fn grades_at(
    model: &Model,
    (grades, codes): (&[f64], Option<&[u32]>),
    (positions, domains): (&[Point], &[u32]),
    (axes, largest): (usize, Point),
    job: &Job,
) -> Result<Vec<f64>> {
    let (lattice, reach) = rayon::join(
        || Lattice::new(positions, domains, largest),
        || Reach::new(positions, (axes, largest), grades.len()),
    );
    let (lattice, reach) = (lattice?, reach?);
    let held = tasks(Vec::from_iter(runs(0..grades.len(), BLOCKS_PER_TASK))).map(|blocks| {
        let (mut batch, mut listed, mut held) = (Batch::BLANK, [0; BATCH], Vec::new());
        for blocks in runs(blocks, BATCH) {
            let count = dispatch!(job, |isa| {
                batch.fill(model, blocks.clone());
                reach.list(isa, &batch, blocks.len(), &mut listed)
            });
            for &k in &listed[..count] {
                let (block, half) = (blocks.start + k, scale(batch.size(k), 0.5));
                let (lower, upper) = (sub(batch.centre(k), half), add(batch.centre(k), half));
                lattice.near(lower, upper, |sample| {
                    if (0..axes).all(|a| (lower[a]..upper[a]).contains(&sample.at[a]))
                        && sample.domain == codes.map_or(0, |codes| codes[block])
                        && model.volume(block) > 0.0
                    {
                        held.push((sample.row as usize, grades[block]));
                    }
                });
            }
        }
        job.check().map(|()| held)
    });
    let mut found = filled(positions.len(), f64::NAN)?;
    for (sample, grade) in held.collect::<Result<Vec<_>>>()?.into_iter().flatten() {
        // `max` passes over a NaN, and so over a block with no grade.
        found[sample] = found[sample].max(grade);
    }
    Ok(found)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Transform;
    use crate::testing::scattered;
    use crate::validation::model::Centres;

    #[test]
    fn it_matches_a_scan_of_uneven_blocks() {
        let (centres, positions) = (scattered(400, 1), scattered(900, 2));
        let sizes: Vec<Point> =
            scattered(400, 3).iter().map(|p| p.map(|x| 0.2 * x.abs() + 1.0)).collect();
        let model = Model {
            centres: Centres::Listed(&centres),
            sizes: &sizes,
            volumes: &[1.0],
            rotation: Transform::IDENTITY,
        };
        let grades: Vec<f64> = (0..400).map(f64::from).collect();
        let [codes, domains] = [400, 900].map(|count| Vec::from_iter((0..count).map(|k| k % 2)));
        let (blocks, samples) = ((&grades[..], Some(&codes[..])), (&positions[..], &domains[..]));
        let largest = model.extent(&Job::default()).1;
        let on = |job: Job| grades_at(&model, blocks, samples, (3, largest), &job).unwrap();
        let found = on(Job::default());
        for other in Job::on_every_level().map(on) {
            assert!(other.iter().zip(&found).all(|(a, b)| a.to_bits() == b.to_bits()));
        }
        assert!(found.iter().filter(|grade| !grade.is_nan()).count() > 50);
        for (sample, at) in positions.iter().enumerate() {
            let holds = |&block: &usize| {
                (0..3).all(|a| (at[a] - centres[block][a]).abs() < 0.5 * sizes[block][a])
            };
            let last = (0..400).filter(|block| block % 2 == sample % 2).rfind(holds);
            assert_eq!(
                Some(found[sample]).filter(|x| !x.is_nan()),
                last.map(|block| grades[block])
            );
        }
    }
}
