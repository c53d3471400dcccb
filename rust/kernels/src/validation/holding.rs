//! The grade of the block that holds each sample.
//!
//! Blocks far outnumber samples. So the samples are sorted into the cells of a coarse lattice,
//! and each block looks in the few cells that it meets.

use std::array::from_fn;

use rayon::prelude::*;

use super::totals::Model;
use crate::geometry::{Bounds, Point, add, scale, sub};
use crate::job::{filled, tasks};
use crate::sort::by_group;
use crate::{Job, Result};

const BLOCKS_PER_TASK: usize = 1 << 14;
/// With so many cells for each sample, most blocks meet only empty ones.
const CELLS_PER_SAMPLE: usize = 16;

/// Samples sorted by cell, with x fastest. The outer cells are open.
struct Lattice {
    lower: Point,
    cells_per_length: Point,
    shape: [usize; 3],
    /// Where each cell's samples begin in `samples`.
    starts: Vec<u32>,
    samples: Vec<u32>,
}

impl Lattice {
    /// The cells have the proportions of `block`, and are never smaller than it.
    fn new(positions: &[Point], block: Point) -> Result<Lattice> {
        let bounds = Bounds::around(positions.iter().copied());
        let shape_for = |size: Point| from_fn(|a| (bounds.extent()[a] / size[a]).floor() + 1.0);
        let mut size = block;
        while shape_for(size).iter().product::<f64>() > (CELLS_PER_SAMPLE * positions.len()) as f64
        {
            size = scale(size, 1.25);
        }
        let shape: [usize; 3] = shape_for(size).map(|count| count as usize);
        let mut lattice = Lattice {
            lower: bounds.lower,
            cells_per_length: size.map(f64::recip),
            shape,
            starts: Vec::new(),
            samples: Vec::new(),
        };
        let cells: Vec<usize> =
            positions.iter().map(|&at| lattice.number(lattice.cell(at))).collect();
        (lattice.samples, lattice.starts) =
            by_group(shape.iter().product(), cells.iter().copied().zip(0..))?;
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
    fn near(&self, lower: Point, upper: Point, mut visit: impl FnMut(usize)) {
        let (from, to) = (self.cell(lower), self.cell(upper));
        for k in from[2]..to[2] + 1 {
            for j in from[1]..to[1] + 1 {
                let row = self.number([0, j, k]);
                let (start, end) = (self.starts[row + from[0]], self.starts[row + to[0] + 1]);
                (start..end).for_each(|place| visit(self.samples[place as usize] as usize));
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
    let lattice = Lattice::new(positions, largest)?;
    let held = tasks(0..grades.len().div_ceil(BLOCKS_PER_TASK)).map(|task| {
        let (first, mut held) = (task * BLOCKS_PER_TASK, Vec::new());
        for (block, &grade) in grades.iter().enumerate().skip(first).take(BLOCKS_PER_TASK) {
            if grade.is_nan() || model.volume(block) <= 0.0 {
                continue;
            }
            let (centre, half) = (model.centre(block), scale(model.size(block), 0.5));
            let (lower, upper) = (sub(centre, half), add(centre, half));
            lattice.near(lower, upper, |sample| {
                if (0..axes).all(|a| (lower[a]..upper[a]).contains(&positions[sample][a]))
                    && domains[sample] == codes.map_or(0, |codes| codes[block])
                {
                    held.push((sample, grade));
                }
            });
        }
        job.check().map(|()| held)
    });
    let mut found = filled(positions.len(), f64::NAN)?;
    for (sample, grade) in held.collect::<Result<Vec<_>>>()?.into_iter().flatten() {
        found[sample] = found[sample].max(grade);
    }
    Ok(found)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Transform;
    use crate::testing::scattered;
    use crate::validation::totals::Centres;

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
        let found = grades_at(&model, blocks, samples, (3, [4.0; 3]), &Job::default()).unwrap();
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
