//! The volume and metal of a block model: by domain, by swath, by grade and in plan.
//!
//! Positions are measured along the model's own axes. The blocks are summed in chunks whose
//! limits depend only on the input, so the totals are the same for any number of threads.

use std::array::from_fn;
use std::ops::Range;

use rayon::prelude::*;

use crate::geometry::{Bounds, Point, Transform, add, larger, scale, smaller, sub};
use crate::grid::Grid;
use crate::job::{filled, tasks};
use crate::{Job, Result};

/// Exports round their centres. A block that reaches into a swath by less than this fraction of
/// its side, or of the swath's width, is taken to end at the swath's edge.
const ROUNDING: f64 = 0.02;
/// Blocks between two checks for an interruption, and the fewest that are worth a task.
const BATCH: usize = 1 << 16;
/// Enough tasks to keep the cores of a workstation busy.
const MOST_CHUNKS: usize = 32;
/// The most sums held by all the chunks together: 64 MB.
const MOST_SUMS: usize = 1 << 22;

pub enum Centres<'a> {
    Listed(&'a [Point]),
    Grid(Grid<'a>),
}

/// A block model. `sizes` and `volumes` have one entry for each block, or one for all.
pub struct Model<'a> {
    pub centres: Centres<'a>,
    pub sizes: &'a [Point],
    pub volumes: &'a [f64],
    /// Takes a point to its position along the model's axes.
    pub rotation: Transform,
}

impl Model<'_> {
    fn len(&self) -> usize {
        match &self.centres {
            Centres::Listed(centres) => centres.len(),
            Centres::Grid(grid) => grid.shape.iter().product(),
        }
    }

    #[inline(always)]
    pub(super) fn centre(&self, block: usize) -> Point {
        match &self.centres {
            Centres::Listed(centres) => self.rotation.apply(centres[block]),
            Centres::Grid(grid) => grid.node(grid.index(block)),
        }
    }

    #[inline(always)]
    pub(super) fn size(&self, block: usize) -> Point {
        self.sizes[block.min(self.sizes.len() - 1)]
    }

    #[inline(always)]
    pub(super) fn volume(&self, block: usize) -> f64 {
        match &self.centres {
            Centres::Grid(grid) if !grid.is_active(block) => 0.0,
            _ => self.volumes[block.min(self.volumes.len() - 1)],
        }
    }

    /// The box around the blocks, and the longest side of any block along each axis.
    pub fn extent(&self) -> (Bounds, Point) {
        let of_block = |block| {
            let (centre, size) = (self.centre(block), self.size(block));
            let half = scale(size, 0.5);
            (Bounds { lower: sub(centre, half), upper: add(centre, half) }, size)
        };
        let join = |a: (Bounds, Point), b: (Bounds, Point)| {
            (a.0.join(&b.0), from_fn(|axis| larger(a.1[axis], b.1[axis])))
        };
        if let Centres::Grid(_) = self.centres {
            return join(of_block(0), of_block(self.len() - 1));
        }
        let blocks = (0..self.len()).into_par_iter().with_min_len(BATCH);
        blocks.map(of_block).reduce(|| (Bounds::EMPTY, [0.0; 3]), join)
    }
}

/// `count` equal steps from `start`.
#[derive(Clone, Copy)]
pub struct Steps {
    pub start: f64,
    pub width: f64,
    pub count: usize,
}

impl Steps {
    /// The step that holds `value`, or else the nearest one.
    #[inline(always)]
    pub(super) fn holding(&self, value: f64) -> usize {
        (((value - self.start) / self.width) as u32 as usize).min(self.count - 1)
    }

    /// Calls `add` with each step that a block overlaps, and the fraction of the block in it.
    #[inline(always)]
    fn divide(&self, centre: f64, side: f64, mut add: impl FnMut(usize, f64)) {
        let (low, high) = (centre - 0.5 * side, centre + 0.5 * side);
        let slack = ROUNDING * smaller(side, self.width);
        let (first, last) = (self.holding(low + slack), self.holding(high - slack));
        if first == last {
            return add(first, 1.0);
        }
        let mut from = low;
        for step in first..=last {
            let to = if step == last { high } else { self.start + (step + 1) as f64 * self.width };
            add(step, (to - from) / side);
            from = to;
        }
    }
}

/// How the blocks are to be grouped.
pub struct Layout<'a> {
    /// Each block's domain, or `None` if all are in domain 0.
    pub domains: Option<&'a [u32]>,
    /// The number of domains. Those from `cutoffs.len() - 1` on get only a [`Summary`].
    pub domain_count: usize,
    /// The classes of grade for each domain that is compared, and then for all of those together.
    /// Every entry has the same `count`. The outer classes are open.
    pub cutoffs: &'a [Steps],
    pub swaths: [Steps; 3],
    /// The pixels of the plan, along the model's x and y.
    pub plan: [Steps; 2],
}

/// A volume, and the sum of volume times grade.
pub type Sum = [f64; 2];

/// One domain's blocks.
#[derive(Clone, Copy)]
pub struct Summary {
    pub blocks: f64,
    pub sum: Sum,
    /// The sum of volume times the squared grade.
    pub squares: f64,
    pub least: f64,
    pub greatest: f64,
    pub unestimated_blocks: f64,
    pub unestimated_volume: f64,
    /// The volume that the estimated blocks would have if every fraction were 1.
    pub whole_volume: f64,
}

impl Summary {
    const EMPTY: Summary = Summary {
        blocks: 0.0,
        sum: [0.0; 2],
        squares: 0.0,
        least: f64::INFINITY,
        greatest: f64::NEG_INFINITY,
        unestimated_blocks: 0.0,
        unestimated_volume: 0.0,
        whole_volume: 0.0,
    };

    #[inline(always)]
    fn of_block(volume: f64, size: Point, grade: f64) -> Summary {
        if grade.is_nan() {
            return Summary { unestimated_blocks: 1.0, unestimated_volume: volume, ..Self::EMPTY };
        }
        let (sum, squares) = ([volume, volume * grade], volume * grade * grade);
        let (least, greatest, whole_volume) = (grade, grade, size.iter().product());
        Summary { blocks: 1.0, sum, squares, least, greatest, whole_volume, ..Self::EMPTY }
    }

    #[inline(always)]
    fn add(&mut self, other: &Summary) {
        self.blocks += other.blocks;
        add_part(&mut self.sum, other.sum, 1.0);
        self.squares += other.squares;
        self.least = smaller(self.least, other.least);
        self.greatest = larger(self.greatest, other.greatest);
        self.unestimated_blocks += other.unestimated_blocks;
        self.unestimated_volume += other.unestimated_volume;
        self.whole_volume += other.whole_volume;
    }
}

fn add_part(total: &mut Sum, sum: Sum, fraction: f64) {
    total[0] += fraction * sum[0];
    total[1] += fraction * sum[1];
}

pub struct Totals {
    pub summaries: Vec<Summary>,
    /// By domain and swath, for x, y and z; by domain and class of grade; and by y and x in plan.
    pub tables: [Vec<Sum>; 5],
}

impl Layout<'_> {
    fn compared(&self) -> usize {
        self.cutoffs.len() - 1
    }

    fn table_lengths(&self) -> [usize; 5] {
        let [x, y, z] = self.swaths.map(|swaths| swaths.count * self.compared());
        let grades = self.cutoffs.len() * self.cutoffs[0].count;
        [x, y, z, grades, self.plan[0].count * self.plan[1].count]
    }

    fn empty(&self) -> Result<Totals> {
        let [x, y, z, grades, plan] = self.table_lengths().map(|len| filled(len, [0.0; 2]));
        let summaries = filled(self.domain_count, Summary::EMPTY)?;
        Ok(Totals { summaries, tables: [x?, y?, z?, grades?, plan?] })
    }

    fn add_blocks(&self, totals: &mut Totals, model: &Model, grades: &[f64], blocks: Range<usize>) {
        let [x, y, z, by_grade, plan] = &mut totals.tables;
        let by_swath = [x, y, z];
        for block in blocks {
            let (volume, grade) = (model.volume(block), grades[block]);
            if volume <= 0.0 {
                continue;
            }
            let domain = self.domains.map_or(0, |domains| domains[block] as usize);
            let summary = Summary::of_block(volume, model.size(block), grade);
            totals.summaries[domain].add(&summary);
            if grade.is_nan() || domain >= self.compared() {
                continue;
            }
            let (centre, size, sum) = (model.centre(block), model.size(block), summary.sum);
            for (axis, swaths) in self.swaths.iter().enumerate() {
                let row = &mut by_swath[axis][domain * swaths.count..];
                swaths.divide(centre[axis], size[axis], |k, part| add_part(&mut row[k], sum, part));
            }
            for row in [domain, self.compared()] {
                let classes = self.cutoffs[row];
                // A grade of 0.3 must reach a cutoff of 3 times 0.1.
                let class = classes.holding(grade + 1e-9 * classes.width);
                add_part(&mut by_grade[row * classes.count + class], sum, 1.0);
            }
            let [i, j] = from_fn(|axis| self.plan[axis].holding(centre[axis]));
            add_part(&mut plan[j * self.plan[0].count + i], sum, 1.0);
        }
    }

    /// The totals of `grades`, which has NaN for a block that was not estimated.
    pub fn totals(&self, model: &Model, grades: &[f64], job: &Job) -> Result<Totals> {
        let blocks = model.len();
        job.expect(blocks);
        let affordable = MOST_SUMS / self.table_lengths().iter().sum::<usize>();
        let chunks = (blocks / BATCH).min(affordable).clamp(1, MOST_CHUNKS);
        let parts = tasks(0..chunks).map(|chunk| {
            let mut totals = self.empty()?;
            let end = blocks * (chunk + 1) / chunks;
            for start in (blocks * chunk / chunks..end).step_by(BATCH) {
                let batch = start..end.min(start + BATCH);
                job.advance(batch.len())?;
                self.add_blocks(&mut totals, model, grades, batch);
            }
            Ok(totals)
        });
        let mut whole = self.empty()?;
        for part in parts.collect::<Result<Vec<_>>>()? {
            whole.summaries.iter_mut().zip(&part.summaries).for_each(|(a, b)| a.add(b));
            for (table, other) in whole.tables.iter_mut().zip(part.tables) {
                table.iter_mut().zip(other).for_each(|(a, b)| add_part(a, b, 1.0));
            }
        }
        Ok(whole)
    }
}
