//! Taking samples nearest first, subject to the quotas.
//!
//! A tie begins at the nearest sample that could still be taken, and reaches to [`Index::tied`].

use super::{Index, Target};
use crate::geometry::{Point, sub};
use crate::simd::{Isa, Lanes};

/// A squared distance, as bits that sort as it does, and a sample.
pub type Ranked = (u64, u32);

#[derive(Default)]
pub struct Selection {
    pub taken: Vec<u32>,
    per_octant: [usize; 8],
    /// A bit for each octant that is not full.
    pub open: u8,
    /// (hole, count)
    per_hole: Vec<(u32, usize)>,
    /// Samples at one distance, as far as rounding can tell, and that distance's upper end.
    tied: Vec<u32>,
    pub tied_until: f64,
}

/// GSLIB's octants. Each takes in one of its two walls in plan; a level sample is above.
pub fn octant(offset: Point, tolerance: f64) -> usize {
    let [x, y, z] = offset.map(|part| if part.abs() <= tolerance { 0.0 } else { part });
    // With no branches, which would be guessed wrong half the time.
    let (first, second) = ((x <= 0.0) & (y > 0.0), (x > 0.0) & (y >= 0.0));
    let third = (x < 0.0) & (y <= 0.0);
    let quadrant = usize::from(first) + 2 * usize::from(second) + 3 * usize::from(third);
    quadrant + 4 * usize::from(z < 0.0)
}

/// The bit of a sample's octant. If the search has no octants, all eight are set.
#[inline(always)]
fn octant_bit(index: &Index, target: &Target, sample: u32) -> u8 {
    match index.search.max_per_octant {
        Some(_) => 1 << octant(sub(index.points[sample as usize], target.at), target.tolerance),
        None => u8::MAX,
    }
}

/// Whether a box reaches above the wall, up to it, down to it, and below it, along one axis. `low`
/// and `high` are the offsets to its ends, and those within `wall` of 0 are on the wall.
#[inline(always)]
pub fn sides_reached<S: Isa>(low: Lanes<S>, high: Lanes<S>, wall: Lanes<S>) -> [u32; 4] {
    [wall.lt(high).bits(), (-wall).le(high).bits(), low.le(wall).bits(), low.lt(-wall).bits()]
}

/// Which octants a box touches, given [`sides_reached`] for each axis. Each lane has a bit.
#[inline(always)]
pub fn octants_touched(sides: [[u32; 4]; 3]) -> [u32; 8] {
    let [[east, to_east, to_west, west], [north, to_north, to_south, south], along_z] = sides;
    let on_axis = to_west & to_north & to_south;
    let quadrants =
        [to_east & (south | on_axis), to_west & north, east & to_north, west & to_south];
    let mut touched = [0; 8];
    for (q, quadrant) in quadrants.into_iter().enumerate() {
        (touched[q], touched[q + 4]) = (quadrant & along_z[1], quadrant & along_z[3]);
    }
    touched
}

impl Selection {
    pub fn begin(&mut self) {
        self.taken.clear();
        self.per_hole.clear();
        self.tied.clear();
        (self.per_octant, self.open) = ([0; 8], u8::MAX);
        self.tied_until = -1.0;
    }

    /// Whether the last selection reached a limit per octant in this one.
    pub fn is_octant_full(&self, octant: usize) -> bool {
        self.open >> octant & 1 == 0
    }

    /// Moves on to `distance2`, and tells whether the search is already full.
    #[inline]
    fn is_full_at(&mut self, index: &Index, target: &Target, distance2: f64) -> bool {
        if distance2 > self.tied_until && !self.tied.is_empty() {
            self.take_tied(index, target);
        }
        self.is_full(index)
    }

    pub fn is_full(&self, index: &Index) -> bool {
        self.taken.len() == index.search.max_samples
    }

    /// Takes what the quotas allow of the tied samples, in the order of their coordinates.
    fn take_tied(&mut self, index: &Index, target: &Target) {
        if self.tied.len() > 1 {
            self.tied.sort_unstable_by_key(|&sample| index.turn(sample));
        }
        for place in 0..self.tied.len() {
            if !self.is_full(index) {
                self.take(index, target, self.tied[place]);
            }
        }
        self.tied.clear();
    }

    /// Whether neither the octant that has this bit nor the sample's hole is full.
    #[inline(always)]
    fn has_room_for(&self, index: &Index, octant_bit: u8, sample: u32) -> bool {
        octant_bit & self.open != 0
            && index.holes.get(sample as usize).is_none_or(|&hole| !self.is_hole_full(index, hole))
    }

    /// Takes `sample`, if there is room for it.
    #[inline]
    pub fn take(&mut self, index: &Index, target: &Target, sample: u32) {
        let bit = octant_bit(index, target, sample);
        if !self.has_room_for(index, bit, sample) {
            return;
        }
        if index.search.max_per_hole.is_some() {
            let hole = index.holes[sample as usize];
            match self.per_hole.iter_mut().find(|entry| entry.0 == hole) {
                Some((_, count)) => *count += 1,
                None => self.per_hole.push((hole, 1)),
            }
        }
        if let Some(quota) = index.search.max_per_octant {
            let octant = bit.trailing_zeros() as usize;
            self.per_octant[octant] += 1;
            self.open ^= u8::from(self.per_octant[octant] == quota) << octant;
        }
        self.taken.push(sample);
    }

    /// The squared distance that the search had to look to, once every sample has been offered.
    pub fn finish(&mut self, index: &Index, target: &Target) -> f64 {
        self.take_tied(index, target);
        self.taken.sort_unstable();
        if self.is_full(index) { self.tied_until } else { index.limit2(target) }
    }

    /// Picks among `listed`. Returns the squared distance within which the list must have been
    /// complete for the choice to stand.
    pub fn among(&mut self, index: &Index, target: &Target, listed: &mut [Ranked]) -> f64 {
        self.begin();
        listed.sort_unstable_by_key(|entry| entry.0);
        for &(bits, sample) in &*listed {
            if self.is_full_at(index, target, f64::from_bits(bits)) {
                break;
            }
            if !self.tied.is_empty() {
                self.tied.push(sample);
            } else if self.has_room_for(index, octant_bit(index, target, sample), sample) {
                self.tied_until = index.tied(target, f64::from_bits(bits));
                self.tied.push(sample);
            }
        }
        self.finish(index, target)
    }

    /// Whether a hole has reached any limit.
    #[inline(always)]
    pub fn is_hole_full(&self, index: &Index, hole: u32) -> bool {
        index.search.max_per_hole.is_some_and(|quota| self.per_hole.contains(&(hole, quota)))
    }
}
