//! A batch of samples that might be a cell's neighbours.
//!
//! With the site at the origin, the bisector with a sample at p crosses the way to a vertex v at
//! the fraction 1 / depth of it, where depth = v . pole and pole = 2p / (p . p). So the sample cuts
//! the vertex off if the depth is over 1, and the sample of greatest depth is met first.
//!
//! Depths are found in single precision, which is twice as quick. Where that leaves it in doubt
//! whether a vertex is cut off, they are found again in double precision, as every cut is.

use bytemuck::{cast_slice, pod_read_unaligned};

use super::Precision;
use crate::geometry::{Point, magnitude, sub};
use crate::simd::{Isa, Lanes, ones};
use crate::tree::LEAF;

/// The most samples in a batch. Each one's place is carried in the last 8 bits of its depth.
const CAPACITY: usize = 256;
/// How far those 8 bits can move a depth near 1.
const PLACE_ERROR: f64 = 1.0 / (1 << 14) as f64;
/// A depth's rounding error is below this times the largest coordinates of the vertex and the pole.
const ROUNDING: f64 = 10.0 * f32::EPSILON as f64;
/// Trying this many samples counts as one cut. On a ring or a sphere, a cell has few faces, but
/// every sample all but cuts it.
const SAMPLES_PER_CUT: usize = 32;

/// The coordinates of the samples of a leaf of the tree, by axis.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Leaf([[f64; LEAF]; 3]);

impl Leaf {
    /// Places beyond the last of `points` repeat the first, and are never taken.
    pub fn new(points: &[Point]) -> Self {
        Self([0, 1, 2].map(|a| std::array::from_fn(|i| points.get(i).unwrap_or(&points[0])[a])))
    }
}

#[repr(align(64))]
pub struct Candidates {
    /// Zero for the site itself, for padding, and for a sample that has been taken.
    poles: [[f32; CAPACITY]; 3],
    /// 0, 1, 2 and so on.
    places: [u32; CAPACITY],
    offsets: [[f64; CAPACITY]; 3],
    count: usize,
    /// The largest coordinate of any pole.
    largest_pole: f64,
    precision: Precision,
    /// The offsets of the samples taken for this cell so far.
    taken: Vec<Point>,
    /// How many samples were tried for this cell.
    tried: usize,
    /// Whether a sample may be offered twice for this cell.
    may_repeat: bool,
}

impl Default for Candidates {
    fn default() -> Self {
        Self {
            poles: [[0.0; CAPACITY]; 3],
            places: std::array::from_fn(|place| place as u32),
            offsets: [[0.0; CAPACITY]; 3],
            count: 0,
            largest_pole: 0.0,
            precision: Precision::APPROXIMATE,
            taken: Vec::new(),
            tried: 0,
            may_repeat: false,
        }
    }
}

impl Candidates {
    /// Starts on a new cell.
    pub fn reset(&mut self, precision: Precision) {
        (self.count, self.tried, self.precision, self.may_repeat) = (0, 0, precision, false);
        self.taken.clear();
    }

    /// Starts a new batch for the same cell.
    pub fn clear(&mut self) {
        self.count = 0;
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// The work on this cell so far, counted in cuts.
    #[inline(always)]
    pub fn cuts(&self) -> usize {
        self.taken.len().max(self.tried / SAMPLES_PER_CUT)
    }

    /// Whether another leaf might not fit.
    pub fn is_full(&self) -> bool {
        self.count + LEAF > CAPACITY
    }

    /// The depth that a sample must exceed to be worth a cut.
    #[inline(always)]
    pub fn least_depth(&self) -> f64 {
        let Precision { exact_cuts, tolerance, .. } = self.precision;
        if self.cuts() < exact_cuts { 1.0 } else { 1.0 + tolerance }
    }

    /// Adds the first `count` samples of `leaf`.
    #[inline(always)]
    pub fn add_leaf(&mut self, leaf: &Leaf, count: usize, site: Point) {
        for ((offsets, coords), origin) in self.offsets.iter_mut().zip(&leaf.0).zip(site) {
            offsets[self.count..][..LEAF].copy_from_slice(&coords.map(|x| x - origin));
        }
        self.count += count;
    }

    /// Adds one sample ahead of its leaf.
    pub fn add_sample(&mut self, sample: Point, site: Point) {
        for (offsets, offset) in self.offsets.iter_mut().zip(sub(sample, site)) {
            offsets[self.count] = offset;
        }
        self.count += 1;
        self.may_repeat = true;
    }

    /// Readies the batch for [`Candidates::take_first`].
    #[inline(always)]
    pub fn prepare(&mut self) {
        let end = self.count.next_multiple_of(LEAF).min(CAPACITY);
        if end > self.count {
            self.offsets.iter_mut().for_each(|offsets| offsets[self.count..end].fill(0.0));
        }
        (self.count, self.tried) = (end, self.tried + end);
        let ([x, y, z], [pole_x, pole_y, pole_z]) = (&self.offsets, &mut self.poles);
        for i in 0..end {
            // The tiny term only keeps the site itself from dividing by zero.
            let factor = 2.0 / (x[i] * x[i] + y[i] * y[i] + z[i] * z[i] + 1e-300);
            pole_x[i] = (x[i] * factor) as f32;
            pole_y[i] = (y[i] * factor) as f32;
            pole_z[i] = (z[i] * factor) as f32;
        }
        self.find_largest_pole();
    }

    #[inline(always)]
    fn find_largest_pole(&mut self) {
        // The bits of positive numbers are in the order of the numbers.
        let size =
            |i: usize| self.poles.iter().fold(0, |most, poles| poles[i].abs().to_bits().max(most));
        let largest = f32::from_bits((0..self.count.min(CAPACITY)).map(size).fold(0, u32::max));
        // The floor gives a wide margin to a vertex that single precision cannot hold.
        self.largest_pole = f64::from(largest).max(1e-30);
    }

    /// Takes out the sample whose bisector is met first on the way from the site to `vertex`, or
    /// gives None if no sample cuts the vertex off.
    ///
    /// No other sample can hide the first bisector, so cutting in this order wastes few cuts.
    #[inline(always)]
    pub fn take_first<S: Isa>(&mut self, isa: S, vertex: Point) -> Option<Point> {
        let [depth] = self.greatest_depths(isa, [vertex]);
        self.take_found(isa, vertex, depth)
    }

    /// The same, given the vertex's greatest depth from some time during this batch.
    #[inline(always)]
    pub fn take_found<S: Isa>(&mut self, isa: S, vertex: Point, mut depth: f32) -> Option<Point> {
        loop {
            // The depth stays the greatest until its own sample is taken.
            let place = depth.to_bits() as usize % CAPACITY;
            if self.poles.iter().all(|poles| poles[place] == 0.0) {
                [depth] = self.greatest_depths(isa, [vertex]);
            }
            let margin = self.margin(vertex);
            let excess = f64::from(depth) - self.least_depth();
            if excess < -margin {
                return None;
            }
            let offset = if excess > margin {
                self.remove(depth.to_bits() as usize % CAPACITY)
            } else {
                self.remove_deepest(isa, vertex)?
            };
            if !(self.may_repeat && self.taken.contains(&offset)) {
                self.taken.push(offset);
                return Some(offset);
            }
        }
    }

    /// Whether a vertex of this greatest depth might be cut off.
    #[inline(always)]
    pub fn may_cut(&self, vertex: Point, depth: f32) -> bool {
        let is_spared = f64::from(depth) - self.least_depth() < -self.margin(vertex);
        !is_spared
    }

    /// How far a depth of `vertex` can be from the true one.
    #[inline(always)]
    fn margin(&self, vertex: Point) -> f64 {
        PLACE_ERROR + ROUNDING * self.largest_pole * magnitude(vertex)
    }

    /// The greatest depth of each vertex, with that sample's place in its last bits.
    #[inline(always)]
    pub fn greatest_depths<S: Isa, const N: usize>(
        &self,
        isa: S,
        vertices: [Point; N],
    ) -> [f32; N] {
        let without_place = isa.splat_f32s(f32::from_bits(!(CAPACITY as u32 - 1)));
        let mut greatest = [isa.splat_f32s(0.0); N];
        for leaf in 0..(self.count / LEAF).min(CAPACITY / LEAF) {
            for part in 0..LEAF / S::F32_LANES {
                let first = leaf * LEAF + part * S::F32_LANES;
                let load = |values: &[f32]| -> S::f32s {
                    pod_read_unaligned(cast_slice(&values[first..first + S::F32_LANES]))
                };
                let ([x, y, z], places) = (&self.poles, load(cast_slice(&self.places)));
                for (greatest, vertex) in greatest.iter_mut().zip(&vertices) {
                    let depth = isa.mul_f32s(load(x), isa.splat_f32s(vertex[0] as f32));
                    let depth =
                        isa.mul_add_e_f32s(load(y), isa.splat_f32s(vertex[1] as f32), depth);
                    let depth =
                        isa.mul_add_e_f32s(load(z), isa.splat_f32s(vertex[2] as f32), depth);
                    let depth = isa.or_f32s(isa.and_f32s(depth, without_place), places);
                    *greatest = isa.max_f32s(*greatest, depth);
                }
            }
        }
        let mut depths = [0.0; N];
        for (depth, greatest) in depths.iter_mut().zip(greatest) {
            *depth = isa.reduce_max_f32s(greatest);
        }
        depths
    }

    #[inline(always)]
    fn remove(&mut self, place: usize) -> Point {
        self.poles.iter_mut().for_each(|poles| poles[place] = 0.0);
        self.offsets.each_mut().map(|offsets| std::mem::take(&mut offsets[place]))
    }

    /// Decides in double precision.
    #[inline(always)]
    fn remove_deepest<S: Isa>(&mut self, isa: S, vertex: Point) -> Option<Point> {
        let ([xs, ys, zs], mut greatest, mut deepest) = (&self.offsets, self.least_depth(), None);
        for first in (0..self.count.min(CAPACITY)).step_by(S::WIDTH) {
            let (x, y) = (Lanes::load(isa, &xs[first..]), Lanes::load(isa, &ys[first..]));
            let z = Lanes::load(isa, &zs[first..]);
            let along = x * vertex[0] + y * vertex[1] + z * vertex[2];
            let half = (x * x + y * y + z * z) * 0.5;
            for lane in ones((half * greatest).lt(along).bits().into()) {
                if along.lane(lane) > greatest * half.lane(lane) {
                    (greatest, deepest) = (along.lane(lane) / half.lane(lane), Some(first + lane));
                }
            }
        }
        let offset = self.remove(deepest?);
        // A sample very near the site widens the margin for all, until it is taken.
        self.find_largest_pole();
        Some(offset)
    }
}
