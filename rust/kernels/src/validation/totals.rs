//! The volume and metal of a block model: by domain, by swath, by grade and in plan.
//!
//! Positions are measured along the model's own axes. The blocks are summed in chunks whose
//! limits depend only on the input, so the totals are the same for any number of threads.

use std::ops::Range;

use rayon::prelude::*;

use super::model::{BATCH, Batch, Model, Numbers, Steps, TASK, runs, within_steps};
use crate::geometry::{Point, larger, smaller};
use crate::job::{filled, tasks};
use crate::simd::{Isa, Lanes};
use crate::{Job, Result, dispatch};

/// Exports round their centres. A block that reaches into a swath by less than this fraction of
/// its side, or of the swath's width, is taken to end at the swath's edge.
const ROUNDING: f64 = 0.02;
/// Enough tasks to keep the cores of a workstation busy.
const MOST_CHUNKS: usize = 32;
/// The most sums held by all the chunks together: 64 MB.
const MOST_SUMS: usize = 1 << 22;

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

#[inline(always)]
pub(super) fn add_part(total: &mut Sum, sum: Sum, fraction: f64) {
    total[0] += fraction * sum[0];
    total[1] += fraction * sum[1];
}

/// Shares a block among the swaths from `first` to `last`, by its length in each.
fn add_divided(
    row: &mut [Sum],
    swaths: &Steps,
    [first, last]: [usize; 2],
    (centre, side): (f64, f64),
    sum: Sum,
) {
    let (mut from, high) = (centre - 0.5 * side, centre + 0.5 * side);
    for (step, total) in (first..).zip(&mut row[first..=last]) {
        let to = if step == last { high } else { swaths.start + (step + 1) as f64 * swaths.width };
        add_part(total, sum, (to - from) / side);
        from = to;
    }
}

/// Where each block of a batch lies.
struct Places {
    /// Along each axis, its first and its last swath.
    swaths: [[Numbers; 2]; 3],
    pixels: Numbers,
    /// The class of its grade: in its domain, and in all the domains together.
    classes: [Numbers; 2],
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

    #[inline(always)]
    fn locate<S: Isa>(&self, isa: S, batch: &Batch, places: &mut Places) {
        for first in (0..BATCH).step_by(S::WIDTH) {
            for (axis, swaths) in self.swaths.iter().enumerate() {
                let (centre, side) = batch.along(isa, axis, first);
                let slack = side.min(side.all(swaths.width)) * ROUNDING;
                let [low, high] = &mut places.swaths[axis];
                low.set(first, swaths.holding_each(centre - side * 0.5 + slack));
                high.set(first, swaths.holding_each(centre + side * 0.5 - slack));
            }
            let i = self.plan[0].holding_each(batch.along(isa, 0, first).0);
            let j = self.plan[1].holding_each(batch.along(isa, 1, first).0);
            places.pixels.set(first, j * self.plan[0].count as f64 + i);
        }
    }

    #[inline(always)]
    fn classify<S: Isa>(
        &self,
        isa: S,
        grades: &[f64],
        blocks: Range<usize>,
        classes: &mut [Numbers; 2],
    ) {
        let whole = self.cutoffs[self.compared()];
        let [mut values, mut starts, mut widths] = [[1.0; BATCH]; 3];
        for (k, block) in (0..BATCH).zip(blocks) {
            let domain = self.domains.map_or(0, |domains| domains[block] as usize);
            let own = self.cutoffs.get(domain).unwrap_or(&whole);
            (values[k], starts[k], widths[k]) = (grades[block], own.start, own.width);
        }
        for first in (0..BATCH).step_by(S::WIDTH) {
            let grade = Lanes::load(isa, &values[first..]);
            let own = (Lanes::load(isa, &starts[first..]), Lanes::load(isa, &widths[first..]));
            let overall = (grade.all(whole.start), grade.all(whole.width));
            for ((start, width), classes) in [own, overall].into_iter().zip(&mut *classes) {
                // A grade of 0.3 must reach a cutoff of 3 times 0.1.
                classes
                    .set(first, within_steps((grade + width * 1e-9 - start) / width, whole.count));
            }
        }
    }

    #[inline(always)]
    fn add_blocks<S: Isa>(
        &self,
        isa: S,
        totals: &mut Totals,
        (model, grades): (&Model, &[f64]),
        blocks: Range<usize>,
    ) {
        let [x, y, z, by_grade, plan] = &mut totals.tables;
        let by_swath = [&mut x[..], y, z];
        // Neighbouring rows mostly share a domain, whose summary is then kept in registers.
        let (mut current, mut running) = (0, totals.summaries[0]);
        let mut batch = Batch::BLANK;
        let (blank, class_count) = (Numbers::BLANK, self.cutoffs[0].count);
        let mut places = Places { swaths: [[blank; 2]; 3], pixels: blank, classes: [blank; 2] };
        for blocks in runs(blocks, BATCH) {
            batch.fill(model, blocks.clone());
            self.locate(isa, &batch, &mut places);
            self.classify(isa, grades, blocks.clone(), &mut places.classes);
            for (k, block) in (0..BATCH).zip(blocks) {
                let (volume, grade) = (model.volume(block), grades[block]);
                if volume <= 0.0 {
                    continue;
                }
                let domain = self.domains.map_or(0, |domains| domains[block] as usize);
                let summary = Summary::of_block(volume, batch.size(k), grade);
                if domain != current {
                    totals.summaries[current] = running;
                    (current, running) = (domain, totals.summaries[domain]);
                }
                running.add(&summary);
                if grade.is_nan() || domain >= self.compared() {
                    continue;
                }
                for (axis, swaths) in self.swaths.iter().enumerate() {
                    let row = &mut by_swath[axis][domain * swaths.count..];
                    let [first, last] = &places.swaths[axis];
                    let (first, last) = (first.get(k), last.get(k));
                    if first == last {
                        add_part(&mut row[first], summary.sum, 1.0);
                    } else {
                        let along = (batch.centre(k)[axis], batch.size(k)[axis]);
                        add_divided(row, swaths, [first, last], along, summary.sum);
                    }
                }
                for (row, classes) in [domain, self.compared()].into_iter().zip(&places.classes) {
                    add_part(&mut by_grade[row * class_count + classes.get(k)], summary.sum, 1.0);
                }
                add_part(&mut plan[places.pixels.get(k)], summary.sum, 1.0);
            }
        }
        totals.summaries[current] = running;
    }

    /// The totals of `grades`, which has NaN for a block that was not estimated.
    pub fn totals(&self, model: &Model, grades: &[f64], job: &Job) -> Result<Totals> {
        let blocks = model.len();
        job.expect(blocks);
        let affordable = MOST_SUMS / self.table_lengths().iter().sum::<usize>();
        let chunks = (blocks / TASK).min(affordable).clamp(1, MOST_CHUNKS);
        let parts = tasks(0..chunks).map(|chunk| {
            let mut totals = self.empty()?;
            for run in runs(blocks * chunk / chunks..blocks * (chunk + 1) / chunks, TASK) {
                job.advance(run.len())?;
                dispatch!(job, |isa| self.add_blocks(isa, &mut totals, (model, grades), run));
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
