//! Points and boxes in columns, so that one vector instruction measures several.

use crate::geometry::{Bounds, Point};
use crate::simd::{Isa, Lanes};

/// The x, y and z of `N` points.
pub type Columns<const N: usize> = [[f64; N]; 3];

pub fn set<const N: usize>(columns: &mut Columns<N>, place: usize, at: Point) {
    (0..3).for_each(|a| columns[a][place] = at[a]);
}

/// The lower and the upper corners of up to `N` boxes. NaN pads them.
pub struct Corners<const N: usize>(pub [Columns<N>; 2]);

impl<const N: usize> Corners<N> {
    pub fn new(boxes: impl Iterator<Item = Bounds>) -> Self {
        let [mut lower, mut upper] = [[[f64::NAN; N]; 3]; 2];
        for (place, bounds) in boxes.enumerate() {
            set(&mut lower, place, bounds.lower);
            set(&mut upper, place, bounds.upper);
        }
        Corners([lower, upper])
    }

    /// [`Bounds::gap2`] from `other`, for the vector of boxes at `first`.
    #[inline(always)]
    pub fn gaps2<S: Isa>(&self, isa: S, first: usize, other: &Bounds) -> Lanes<S> {
        let above = Lanes::offsets(isa, &self.0[0], first, other.upper);
        let below = Lanes::offsets(isa, &self.0[1], first, other.lower);
        let mut gaps2 = Lanes::splat(isa, 0.0);
        for a in 0..3 {
            let gap = above[a].max(below[a].min(gaps2.all(0.0)));
            // Not fused, so that it never rounds to more than a sample's own distance.
            gaps2 += gap * gap;
        }
        gaps2
    }
}
