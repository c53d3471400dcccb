//! Positions along the blocks' axes as whole numbers, with rounding undone.
//!
//! Faces that are meant to coincide form a narrow group along their axis. Each such group is moved
//! to its middle. Where faces lie close together over a wider range, they are left as they are.

use std::array::from_fn;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use rayon::prelude::*;

use super::Model;
use crate::geometry::{Bounds, Point};
use crate::simd::NO_FRACTION;
use crate::{Error, Job, Result};

/// A model is up to this many steps long on each axis.
const STEPS: f64 = (1_u64 << 31) as f64;
/// Groups are looked for in at most so many bins along an axis.
const MOST_BINS: usize = 1 << 17;
/// A group is never wider than this part of the smallest block.
const WIDEST_GROUP: f64 = 0.3;
/// In a model longer than so many of its largest blocks, the steps would be too coarse.
const LONGEST_MODEL: f64 = 2e6;
const UNMOVED: u32 = u32::MAX;

pub struct Planes {
    pub lower: Point,
    /// A power of two, so that round numbers stay exact.
    pub step: Point,
    pub smallest: Point,
    /// The steps that the model spans.
    pub span: [u32; 3],
    steps_per_length: Point,
    /// A bin is 2 to this power of steps wide.
    bin_bits: [u32; 3],
    /// Where the faces in each bin are moved to.
    targets: [Vec<u32>; 3],
}

impl Planes {
    pub fn new(model: &Model, rounding: Point, job: &Job) -> Result<Planes> {
        let none = || (Bounds::EMPTY, Bounds::EMPTY);
        let join = |a: (Bounds, Bounds), b: (Bounds, Bounds)| (a.0.join(&b.0), a.1.join(&b.1));
        let with_size = |(block, _): (Bounds, f64)| (block, Bounds::point(block.extent()));
        let (all, sizes) =
            model.map_runs(|run| run.map(with_size).fold(none(), join)).reduce(none, join);
        let (extent, smallest) = (all.extent(), sizes.lower);
        let step = extent.map(|length| (length / STEPS).log2().ceil().exp2());
        if (0..3).any(|a| extent[a] > LONGEST_MODEL * sizes.upper[a]) {
            return Err(Error::Input(
                "the blocks are spread over millions of times their size. Check their \
                 coordinates, and that their sizes are in the same unit."
                    .into(),
            ));
        }
        let width: Point =
            from_fn(|a| (rounding[a].min(WIDEST_GROUP * smallest[a]) / step[a]).max(2.0));
        let bins = (64 * model.centres.len()).min(MOST_BINS) as f64;
        let mut planes = Planes {
            lower: all.lower,
            step,
            smallest,
            span: from_fn(|a| (extent[a] / step[a]) as u32 + 1),
            steps_per_length: step.map(f64::recip),
            bin_bits: width.map(|width| (width / 2.0).max(STEPS / bins).log2() as u32),
            targets: Default::default(),
        };

        // The least and the greatest position in each bin.
        let ranges: [Vec<[AtomicU32; 2]>; 3] = from_fn(|a| {
            let bins = 0..=(planes.span[a] + 1) >> planes.bin_bits[a];
            bins.map(|_| [u32::MAX, 0].map(AtomicU32::new)).collect()
        });
        let note = |corner: Point| {
            for (a, ranges) in ranges.iter().enumerate() {
                let position = planes.steps(corner[a], a);
                let [least, greatest] = &ranges[(position >> planes.bin_bits[a]) as usize];
                if position < least.load(Relaxed) || position > greatest.load(Relaxed) {
                    least.fetch_min(position, Relaxed);
                    greatest.fetch_max(position, Relaxed);
                }
            }
        };
        let noted = model.map_runs(|run| {
            for (block, _) in run {
                note(block.lower);
                note(block.upper);
            }
            job.check()
        });
        noted.collect::<Result<()>>()?;
        planes.targets = from_fn(|a| targets(&ranges[a], width[a] as u32));
        Ok(planes)
    }

    #[inline(always)]
    fn steps(&self, position: f64, axis: usize) -> u32 {
        ((position - self.lower[axis]) * self.steps_per_length[axis] + NO_FRACTION).to_bits() as u32
    }

    /// The planes that a block's corner lies on.
    #[inline(always)]
    pub fn of(&self, corner: Point) -> [u32; 3] {
        let plane = |a: usize| {
            let position = self.steps(corner[a], a);
            match self.targets[a][(position >> self.bin_bits[a]) as usize] {
                UNMOVED => position,
                target => target,
            }
        };
        [plane(0), plane(1), plane(2)]
    }
}

/// For each bin, the middle of its group, if that is at most `width` wide.
fn targets(ranges: &[[AtomicU32; 2]], width: u32) -> Vec<u32> {
    let ranges = ranges.iter().map(|range| range.each_ref().map(|end| end.load(Relaxed)));
    let used: Vec<_> = ranges.clone().enumerate().filter(|(_, [low, high])| low <= high).collect();
    let mut targets = vec![UNMOVED; ranges.len()];
    for group in used.chunk_by(|(_, below), (_, above)| above[0] - below[1] <= width) {
        let (least, greatest) = (group[0].1[0], group[group.len() - 1].1[1]);
        if greatest - least <= width {
            group.iter().for_each(|&(bin, _)| targets[bin] = least.midpoint(greatest));
        }
    }
    targets
}
