//! The sums of weighted covariances between two groups of points.
//!
//! A pair of leaves, or a vector of points, is passed over if its box lies beyond the range of a
//! spherical structure. Each covariance is found once, and serves both of its points.

use std::ops::Range;

use super::rough_pair::Rough;
use crate::geometry::{Bounds, Point};
use crate::simd::{Isa, Lanes, ones};
use crate::tree::{Corners, LEAF};
use crate::variogram::Shape;

/// The most leaves in a group. A pair of groups is then a task of up to half a millisecond.
pub const GROUP: usize = 32;

/// One number for each point of a leaf.
pub type Column = [f64; LEAF];

/// Points in columns: x, y, z and d. A short leaf repeats its last point, with no weight.
pub struct Leaf {
    pub columns: [Column; 4],
    bounds: Bounds,
}

impl Leaf {
    pub fn new(count: usize, point: impl Fn(usize) -> (Point, f64)) -> Leaf {
        let (mut columns, mut bounds) = ([[0.0; LEAF]; 4], Bounds::EMPTY);
        for place in 0..LEAF {
            let (at, d) = point(place.min(count - 1));
            columns.iter_mut().zip([at[0], at[1], at[2], d]).for_each(|(all, x)| all[place] = x);
            bounds = bounds.join(&Bounds::point(at));
        }
        Leaf { columns, bounds }
    }
}

/// Up to [`GROUP`] leaves that lie close together.
pub struct Group {
    /// The number of its first leaf among those of all groups.
    pub first: usize,
    pub leaves: Vec<Leaf>,
    pub bounds: Bounds,
    /// The box of each leaf.
    corners: Corners<GROUP>,
    pub rough: Option<Rough>,
}

impl Group {
    pub fn new(first: usize, leaves: Vec<Leaf>) -> Group {
        let corners = Corners::new(leaves.iter().map(|leaf| leaf.bounds));
        let bounds = leaves.iter().fold(Bounds::EMPTY, |all, leaf| all.join(&leaf.bounds));
        Group { first, rough: Rough::new(&leaves), leaves, bounds, corners }
    }

    pub fn range(&self) -> Range<usize> {
        self.first..self.first + self.leaves.len()
    }
}

/// For a sill of 1, the sums at the points of `from` and of `to`, from the other's weighted points.
pub type Sums = [[Column; GROUP]; 2];

pub struct GroupPair<'a> {
    pub from: &'a Group,
    pub to: &'a Group,
    /// The weights of their points.
    pub from_weights: &'a [Column],
    pub to_weights: &'a [Column],
    /// On the diagonal the two groups are one, and its sums are those two added together.
    pub is_diagonal: bool,
    pub shape: Shape,
    /// The squared normalised distance beyond which the covariance is 0.
    pub range2: f64,
}

impl GroupPair<'_> {
    /// A bit for each leaf of `to` that is paired with leaf `row` of `from`.
    #[inline(always)]
    pub fn columns<S: Isa>(&self, isa: S, row: usize) -> u64 {
        let (own, mut bits) = (self.from.leaves[row].bounds, 0);
        for first in (0..GROUP).step_by(S::WIDTH) {
            let gaps2 = self.to.corners.gaps2(isa, first, &own);
            bits |= u64::from(gaps2.lt(gaps2.all(self.range2)).bits()) << first;
        }
        let first = if self.is_diagonal { row } else { 0 };
        bits & ((1 << self.to.leaves.len()) - (1 << first))
    }

    /// A leaf with itself meets each pair in both orders, so one side must have no weights.
    #[inline(always)]
    pub fn is_same(&self, row: usize, column: usize) -> bool {
        self.is_diagonal && row == column
    }

    /// Sets `sums`.
    #[inline(always)]
    pub fn sum<S: Isa>(&self, isa: S, [at_from, at_to]: &mut Sums) {
        let GroupPair { from, to, .. } = self;
        at_to.fill([0.0; LEAF]);
        for (row, at_from) in at_from[..from.leaves.len()].iter_mut().enumerate() {
            let mut sums = [Lanes::splat(isa, 0.0); LEAF];
            for column in ones(self.columns(isa, row)) {
                let weights =
                    if self.is_same(row, column) { &[0.0; LEAF] } else { &self.to_weights[column] };
                self.between_leaves(
                    isa,
                    (&from.leaves[row], &self.from_weights[row], &mut sums),
                    (&to.leaves[column], weights, &mut at_to[column]),
                );
            }
            for (total, sum) in at_from.iter_mut().zip(sums) {
                *total = sum.sum();
            }
        }
    }

    /// For each point i of `from` and j of `to`: `to_sums[j] += C(i, j) from_weights[i]`, and
    /// `from_sums[i] += C(i, j) to_weights[j]` in the lane of j.
    #[inline(always)]
    fn between_leaves<S: Isa>(
        &self,
        isa: S,
        (from, from_weights, from_sums): (&Leaf, &Column, &mut [Lanes<S>; LEAF]),
        (to, to_weights, to_sums): (&Leaf, &Column, &mut Column),
    ) {
        let (zero, Bounds { lower, upper }) = (Lanes::splat(isa, 0.0), from.bounds);
        for first in (0..LEAF).step_by(S::WIDTH) {
            let (mut at, mut gap2) = ([zero; 4], zero);
            for (at, column) in at.iter_mut().zip(&to.columns) {
                *at = Lanes::load(isa, &column[first..]);
            }
            for a in 0..3 {
                let gap = at[a] - at[a].max(zero.all(lower[a])).min(zero.all(upper[a]));
                gap2 = gap2.plus(gap, gap);
            }
            if gap2.lt(zero.all(self.range2)).bits() == 0 {
                continue;
            }
            let distance = {
                #[inline(always)]
                |i: usize| {
                    let [x, y, z, d] = &from.columns;
                    let (x, y, z, d) = (at[0] - x[i], at[1] - y[i], at[2] - z[i], at[3] - d[i]);
                    ((x * x).plus(y, y) + (z * z).plus(d, d)).sqrt()
                }
            };
            let weights = Lanes::load(isa, &to_weights[first..]);
            let mut sums = [Lanes::load(isa, &to_sums[first..]), zero];
            let mut add = {
                #[inline(always)]
                |i: usize, entry: Lanes<S>| {
                    sums[i % 2] = sums[i % 2].plus(entry, zero.all(from_weights[i]));
                    from_sums[i] = from_sums[i].plus(entry, weights);
                }
            };
            if self.shape == Shape::Spherical {
                // Its few operations fit in the time that the divider takes for the next root.
                for i in 0..LEAF {
                    add(i, Shape::Spherical.covariance(distance(i)));
                }
            } else {
                // Short loops, one after the other, let the processor overlap more of their steps.
                let mut entries = [zero; LEAF];
                for (i, entry) in entries.iter_mut().enumerate() {
                    *entry = distance(i);
                }
                // Naming the shape in each arm gives each its own loop.
                match self.shape {
                    Shape::Exponential => to_covariances(Shape::Exponential, &mut entries),
                    Shape::Gaussian => to_covariances(Shape::Gaussian, &mut entries),
                    shape => to_covariances(shape, &mut entries),
                }
                for (i, &entry) in entries.iter().enumerate() {
                    add(i, entry);
                }
            }
            (sums[0] + sums[1]).store(&mut to_sums[first..]);
        }
    }
}

#[inline(always)]
fn to_covariances<S: Isa>(shape: Shape, distances: &mut [Lanes<S>; LEAF]) {
    for entries in distances.as_chunks_mut::<4>().0 {
        *entries = shape.covariances(*entries);
    }
}
