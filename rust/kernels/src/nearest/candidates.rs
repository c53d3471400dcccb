//! The samples that could be nearest somewhere in a block.
//!
//! A sample at `c` is `|c|^2 - 2 c.u + |u|^2` from the node at `u`, squared. The last term is the
//! same for every sample, so samples compete on a score that is linear in the node's indices.

use crate::geometry::Point;
use crate::simd::{Isa, Lanes, WIDEST};

/// The score of the entries that pad a list to whole vectors.
const NEVER: f64 = f64::MAX;

#[derive(Default)]
pub struct Candidates {
    len: usize,
    /// The score at the frame's centre, its slope along each axis, and the sample.
    columns: [Vec<f64>; 5],
}

impl Candidates {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn clear(&mut self) {
        self.len = 0;
    }

    #[inline(always)]
    pub fn push(&mut self, sample: usize, score: f64, [x, y, z]: Point) {
        self.make_room(self.len + 1);
        for (column, value) in self.columns.iter_mut().zip([score, x, y, z, sample as f64]) {
            column[self.len] = value;
        }
        self.len += 1;
    }

    #[inline(always)]
    fn make_room(&mut self, len: usize) {
        if self.columns[0].len() < len + WIDEST {
            self.columns
                .iter_mut()
                .for_each(|column| column.resize(2 * len + WIDEST, 0.0));
        }
    }

    /// Pads the list, once it is complete.
    #[inline(always)]
    pub fn seal(&mut self) {
        self.make_room(self.len);
        self.columns[0][self.len..][..WIDEST].fill(NEVER);
    }

    #[inline(always)]
    pub fn sample(&self, candidate: usize) -> usize {
        self.columns[4][candidate] as u32 as usize
    }

    /// One candidate's score at `at`, and its slopes.
    #[inline(always)]
    pub fn plane(&self, candidate: usize, at: Point) -> (f64, Point) {
        let [score, x, y, z, _] = &self.columns;
        let slopes = [x[candidate], y[candidate], z[candidate]];
        (score[candidate] + crate::geometry::dot(slopes, at), slopes)
    }

    /// The columns from `first`, and the scores at `at`.
    #[inline(always)]
    fn load<S: Isa>(&self, isa: S, first: usize, at: Point) -> ([Lanes<S>; 5], Lanes<S>) {
        let [score, x, y, z, sample] = &self.columns;
        let score = Lanes::load(isa, &score[first..]);
        let x = Lanes::load(isa, &x[first..]);
        let y = Lanes::load(isa, &y[first..]);
        let z = Lanes::load(isa, &z[first..]);
        let there = score
            .plus(x, x.all(at[0]))
            .plus(y, x.all(at[1]))
            .plus(z, x.all(at[2]));
        ([score, x, y, z, Lanes::load(isa, &sample[first..])], there)
    }

    /// Becomes those of `given` that are not shadowed in the block `middle` ± `half` by the one
    /// that is best at its middle, and returns that one's score there.
    ///
    /// The difference of two scores is linear in position, so testing the corner that most
    /// favours the rival settles it.
    #[inline(always)]
    pub fn keep_unshadowed<S: Isa>(
        &mut self,
        isa: S,
        given: &Candidates,
        middle: Point,
        half: Point,
        slack: f64,
    ) -> f64 {
        let (mut least, mut firsts) = (Lanes::splat(isa, NEVER), Lanes::splat(isa, 0.0));
        for first in (0..given.len).step_by(S::WIDTH) {
            let (_, scores) = given.load(isa, first, middle);
            firsts = scores
                .lt(least)
                .select(scores.all(first as u32 as f64), firsts);
            least = least.min(scores);
        }
        let best = least.least();
        let lane = least.le(least.all(best)).bits().trailing_zeros() as usize;
        let (_, slopes) = given.plane(firsts.lane(lane) as u32 as usize + lane, middle);

        self.make_room(given.len);
        let mut len = 0;
        for first in (0..given.len).step_by(S::WIDTH) {
            let (columns, mut lead) = given.load(isa, first, middle);
            for a in 0..3 {
                lead = lead.minus((columns[a + 1] - slopes[a]).abs(), lead.all(half[a]));
            }
            let kept = lead.le(lead.all(best + slack)).bits();
            for (column, values) in self.columns.iter_mut().zip(columns) {
                values.pack(kept).store(&mut column[len..]);
            }
            len += kept.count_ones() as usize;
        }
        self.len = len;
        self.seal();
        best
    }
}
