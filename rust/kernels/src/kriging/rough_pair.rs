//! The sums of a [`GroupPair`] in single precision, where a vector holds twice as many points and a
//! root takes fewer steps. Each covariance is right to about 1e-7 of the sill.

use std::array::from_fn;
use std::f32::consts::LOG2_E;

use super::group_pair::{Column, GROUP, GroupPair, Leaf, Sums};
use crate::simd::{Isa, Singles, ones};
use crate::tree::LEAF;
use crate::variogram::{Shape, Structure};

/// A group that is more ranges across than this would lose too many digits of its coordinates.
const WIDEST_GROUP: f32 = 16.0;
/// This is added to each squared distance, so that none is 0.
const TINY: f32 = 1e-20;
/// No covariance is below the sill halved so many times. Products of still smaller numbers would be
/// subnormal, and slow.
const MOST_HALVINGS: f32 = 40.0;

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct RoughColumn([f32; LEAF]);

impl RoughColumn {
    #[inline(always)]
    fn new(column: &Column, origin: f64) -> RoughColumn {
        let mut rough = RoughColumn::default();
        for (rough, x) in rough.0.iter_mut().zip(column) {
            *rough = (x - origin) as f32;
        }
        rough
    }
}

/// The x, y, z and d of a group's points, from the first of them.
pub struct Rough {
    origin: [f64; 4],
    leaves: Vec<[RoughColumn; 4]>,
    has_d: bool,
}

impl Rough {
    /// None if the group is too wide.
    pub fn new(leaves: &[Leaf]) -> Option<Rough> {
        let origin = leaves[0].columns.each_ref().map(|column| column[0]);
        let rounded = |leaf: &Leaf| from_fn(|a| RoughColumn::new(&leaf.columns[a], origin[a]));
        let has_d = leaves.iter().any(|leaf| leaf.columns[3] != [0.0; LEAF]);
        let leaves: Vec<[RoughColumn; 4]> = leaves.iter().map(rounded).collect();
        let mut offsets = leaves.iter().flatten().flat_map(|column| column.0);
        offsets.all(|x| x.abs() <= WIDEST_GROUP).then_some(Rough { origin, leaves, has_d })
    }
}

impl GroupPair<'_> {
    /// Sets `sums` and answers true, unless the shape or the points need double precision.
    #[inline(always)]
    pub fn sum_roughly<S: Isa>(&self, isa: S, sums: &mut Sums) -> bool {
        let (Some(from), Some(to)) = (&self.from.rough, &self.to.rough) else { return false };
        // Naming the shape and the axes in each arm gives each its own loop.
        match (self.shape, from.has_d || to.has_d) {
            (Shape::Spherical, false) => self.sum_rows(isa, (Shape::Spherical, 3), to, sums),
            (Shape::Spherical, true) => self.sum_rows(isa, (Shape::Spherical, 4), to, sums),
            (Shape::Exponential, _) => self.sum_rows(isa, (Shape::Exponential, 4), to, sums),
            (Shape::Gaussian, _) => self.sum_rows(isa, (Shape::Gaussian, 4), to, sums),
            (Shape::HoleEffect | Shape::Power { .. }, _) => return false,
        }
        true
    }

    #[inline(always)]
    fn sum_rows<S: Isa>(
        &self,
        isa: S,
        (shape, axes): (Shape, usize),
        to: &Rough,
        [at_from, at_to]: &mut Sums,
    ) {
        let (zero, none) = (Singles::splat(isa, 0.0), RoughColumn::default());
        let [mut to_weights, mut to_sums] = [[none; GROUP]; 2];
        for (rough, weights) in to_weights.iter_mut().zip(self.to_weights) {
            *rough = RoughColumn::new(weights, 0.0);
        }
        for (row, leaf) in self.from.leaves.iter().enumerate() {
            let (columns, mut own) = (self.columns(isa, row), [none; 4]);
            if columns == 0 {
                at_from[row] = [0.0; LEAF];
                continue;
            }
            for (a, own) in own[..axes].iter_mut().enumerate() {
                *own = RoughColumn::new(&leaf.columns[a], to.origin[a]);
            }
            let own_weights = RoughColumn::new(&self.from_weights[row], 0.0);
            let mut from_sums = [zero; LEAF];
            for column in ones(columns) {
                let weights = if self.is_same(row, column) { &none } else { &to_weights[column] };
                for first in (0..LEAF).step_by(Singles::<S>::WIDTH) {
                    // Short loops, one after the other, let the processor overlap more of their steps.
                    let mut entries = [zero.all(TINY); LEAF];
                    for (other, own) in to.leaves[column][..axes].iter().zip(&own) {
                        let other = Singles::load(isa, &other.0[first..]);
                        for (squared, &own) in entries.iter_mut().zip(&own.0) {
                            let offset = other - zero.all(own);
                            *squared = squared.plus(offset, offset);
                        }
                    }
                    for entry in &mut entries {
                        *entry = covariance(shape, *entry);
                    }
                    let (weights, to_sums) =
                        (Singles::load(isa, &weights.0[first..]), &mut to_sums[column].0[first..]);
                    let mut sum = Singles::load(isa, to_sums);
                    for i in 0..LEAF {
                        sum = sum.plus(entries[i], zero.all(own_weights.0[i]));
                        from_sums[i] = from_sums[i].plus(entries[i], weights);
                    }
                    sum.store(to_sums);
                }
            }
            for (total, sum) in at_from[row].iter_mut().zip(from_sums) {
                *total = sum.sum().into();
            }
        }
        for (totals, sums) in at_to.iter_mut().zip(&to_sums) {
            *totals = sums.0.map(f64::from);
        }
    }
}

/// Whether [`GroupPair::sum_roughly`] serves a structure.
pub fn has_rough_form(structure: &Structure) -> bool {
    matches!(structure.shape, Shape::Spherical | Shape::Exponential | Shape::Gaussian)
}

/// [`Shape::covariance`] at a squared distance.
#[inline(always)]
fn covariance<S: Isa>(shape: Shape, h2: Singles<S>) -> Singles<S> {
    if shape == Shape::Spherical {
        let h2 = h2.at_most(1.0);
        return h2.all(1.0).minus(h2.sqrt(), h2.all(1.5).minus(h2, h2.all(0.5)));
    }
    let measure = if shape == Shape::Gaussian { h2 } else { h2.at_most(1e4).sqrt() };
    (measure * h2.all(3.0 * LOG2_E)).at_most(MOST_HALVINGS).exp2_negated()
}
