//! A few targets, one in each vector lane, and how the samples of a run lie from them.

use super::keys::{Keys, NO_KEY};
use super::runs::{Boxes, Run};
use crate::geometry::Point;
use crate::search::selection::{octants_touched, sides_reached};
use crate::search::{Index, Target};
use crate::simd::{Isa, Lanes};
use crate::tree::LEAF;

pub struct Group<'a, S: Isa> {
    pub targets: &'a [Target],
    /// The targets under the metric, and as given.
    image: [Lanes<S>; 3],
    at: [Lanes<S>; 3],
    /// An offset within this of 0 is on the wall of an octant.
    tolerance: Lanes<S>,
    /// See [`Index::limit2`].
    pub limit2: Lanes<S>,
    /// The factor and the term of [`Group::clear_of`].
    clear: [Lanes<S>; 2],
    pub around: Boxes,
    pub greatest_tolerance: f64,
}

impl<'a, S: Isa> Group<'a, S> {
    /// Lanes beyond the last of `targets` repeat it.
    #[inline(always)]
    pub fn new(isa: S, index: &Index, targets: &'a [Target], keys: Keys) -> Self {
        let zero = Lanes::splat(isa, 0.0);
        let (mut image, mut at, mut tolerance, mut limit2) = ([zero; 3], [zero; 3], zero, zero);
        let mut around = Boxes::EMPTY;
        for lane in 0..S::WIDTH {
            let target = &targets[lane.min(targets.len() - 1)];
            let seen = index.image(target);
            for a in 0..3 {
                image[a].set(lane, seen[a]);
                at[a].set(lane, target.at[a]);
            }
            tolerance.set(lane, target.tolerance);
            limit2.set(lane, index.limit2(target));
            around = around.join(Boxes::point(seen, target.at));
        }
        // (d + t)^2 <= d^2 (1 + c) + t^2 (1 + 1 / c), for any c above 0.
        let moved = tolerance * index.stretch;
        let slack = moved * moved * (4.0 / keys.clear) + f64::MIN_POSITIVE;
        let (clear, greatest_tolerance) =
            ([zero.all(1.0 + keys.clear), slack], tolerance.greatest());
        Group { targets, image, at, tolerance, limit2, clear, around, greatest_tolerance }
    }

    /// A squared distance beyond which nothing can tie with `key`.
    #[inline(always)]
    pub fn clear_of(&self, key: Lanes<S>) -> Lanes<S> {
        self.clear[1].plus(key, self.clear[0])
    }

    /// At most the squared distance to any sample in `boxes`.
    #[inline(always)]
    pub fn gap2(&self, Boxes([image, _]): &Boxes) -> Lanes<S> {
        let mut gap2 = self.limit2.all(0.0);
        for (a, &from) in self.image.iter().enumerate() {
            let gap = from - from.max(from.all(image.lower[a])).min(from.all(image.upper[a]));
            gap2 = gap2.plus(gap, gap);
        }
        // The gap may round otherwise than a sample's own distance.
        gap2 * (1.0 - 1e-12)
    }

    /// For each octant, a bit for each target that may have a sample of `boxes` in it.
    #[inline(always)]
    pub fn octants_touched(&self, Boxes([_, given]): &Boxes) -> [u32; 8] {
        let (wall, mut sides) = (self.tolerance, [[0; 4]; 3]);
        for (a, sides) in sides.iter_mut().enumerate() {
            let low = wall.all(given.lower[a]) - self.at[a];
            *sides = sides_reached(low, wall.all(given.upper[a]) - self.at[a], wall);
        }
        octants_touched(sides)
    }

    /// The squared distance to each sample of a run. It is NaN for padding.
    #[inline(always)]
    fn distances2(&self, run: &Run, out: &mut [Lanes<S>; LEAF]) {
        for (out, image) in out.iter_mut().zip(&run.images) {
            let [x, y, z] = offsets(image, &self.image);
            *out = (x * x).plus(y, y).plus(z, z);
        }
    }

    /// The octant of each sample of a run, as [`crate::search::selection::octant`] numbers them.
    #[inline(always)]
    fn octants(&self, run: &Run, out: &mut [Lanes<S>; LEAF]) {
        let (wall, other_wall) = (self.tolerance, -self.tolerance);
        let (q0, q1, q2, q3) = (wall.all(0.0), wall.all(1.0), wall.all(2.0), wall.all(3.0));
        for (out, point) in out.iter_mut().zip(&run.points) {
            let [x, y, z] = offsets(point, &self.at);
            let to_east = y.lt(other_wall).select(q0, q2);
            let others = wall.lt(y).select(q1, x.lt(other_wall).select(q3, q0));
            let quadrant = wall.lt(x).select(to_east, others);
            *out = z.lt(other_wall).select(quadrant + 4.0, quadrant);
        }
    }
}

/// The samples of one run, as a group sees them.
pub struct Opened<S: Isa> {
    distances2: [Lanes<S>; LEAF],
    /// Only set if the run lies in several octants.
    octants: [Lanes<S>; LEAF],
    spans_octants: bool,
    keys: [Lanes<S>; LEAF],
}

impl<S: Isa> Opened<S> {
    #[inline(always)]
    pub fn new(isa: S) -> Self {
        let none = [Lanes::splat(isa, NO_KEY); LEAF];
        Opened { distances2: none, octants: none, spans_octants: false, keys: none }
    }

    #[inline(always)]
    pub fn measure(&mut self, group: &Group<S>, run: &Run, spans_octants: bool) {
        group.distances2(run, &mut self.distances2);
        self.spans_octants = spans_octants;
        if spans_octants {
            group.octants(run, &mut self.octants);
        }
    }

    /// The keys of the samples within `bound2` in an octant that the run touches. A sample that is
    /// there for no target is left out.
    #[inline(always)]
    pub fn keys_in(
        &mut self,
        octant: usize,
        bound2: Lanes<S>,
        run: &Run,
        keys: Keys,
    ) -> &mut [Lanes<S>] {
        let (number, none, mut count) = (bound2.all(octant as f64), bound2.all(NO_KEY), 0);
        let spans_octants = self.spans_octants;
        for place in 0..LEAF {
            let mut is_near = self.distances2[place].le(bound2);
            if spans_octants {
                is_near = is_near.and(self.octants[place].equals(number));
            }
            let key = keys.of(self.distances2[place], run.samples[place]);
            self.keys[count] = is_near.select(key, none);
            count += usize::from(is_near.any());
        }
        &mut self.keys[..count]
    }
}

#[inline(always)]
fn offsets<S: Isa>(to: &Point, [x, y, z]: &[Lanes<S>; 3]) -> [Lanes<S>; 3] {
    [x.all(to[0]) - *x, x.all(to[1]) - *y, x.all(to[2]) - *z]
}
