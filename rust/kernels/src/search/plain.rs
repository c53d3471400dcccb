//! The search with no limit per octant or hole.

use super::finder::{Found, Serve};
use super::guess::{around, way, widened};
use super::selection::Selection;
use super::shortlist::Shortlist;
use super::walk::Walker;
use super::{Allowed, Index, Target};
use crate::geometry::{Bounds, Point, distance2, larger, smaller};
use crate::simd::{Isa, Lanes, WIDEST};
use crate::tree::LEAF;
use crate::{Result, within};

/// Margins on the squared distance that the last target, and the last tile, had to look to.
/// They are tuned on drillholes: with less, more searches are repeated; with more, lists grow.
const TARGET_MARGIN: f64 = 1.45;
const TILE_MARGIN: f64 = 1.4;
/// A tile with more candidates than `ROOM + ROOM_PER_NEIGHBOUR * max_samples` is quicker in halves.
const ROOM: usize = 512;
const ROOM_PER_NEIGHBOUR: usize = 48;

/// After so many guesses in a row that fell short, one target walks the tree to give a new one.
const MISSES: usize = 2;

pub struct PlainSearch<'a, S> {
    isa: S,
    index: &'a Index,
    allowed: Option<Allowed<'a>>,
    /// The tile's candidates: the columns of [`super::Leaf`].
    candidates: [Vec<f64>; 4],
    count: usize,
    /// They hold every sample within this squared distance of the tile.
    reach2: f64,
    shortlist: Shortlist,
    /// The squared distance that the last target had to look to, and its place under the metric.
    needed2: f64,
    previous: Point,
    /// The box around the last targets, and the greatest such distance among them.
    last: Option<(Bounds, f64)>,
    selection: Selection,
    walker: Walker<'a, S>,
}

impl<'a, S: Isa> PlainSearch<'a, S> {
    pub fn new(isa: S, index: &'a Index, allowed: Option<Allowed<'a>>) -> Self {
        let room =
            || vec![0.0; ROOM + ROOM_PER_NEIGHBOUR * index.search.max_samples + LEAF + WIDEST];
        PlainSearch {
            isa,
            index,
            allowed,
            candidates: [room(), room(), room(), room()],
            count: 0,
            reach2: 0.0,
            shortlist: Shortlist::new(room()),
            needed2: 0.0,
            previous: [0.0; 3],
            last: None,
            selection: Selection::default(),
            walker: Walker::new(isa, index, allowed),
        }
    }

    /// Lists the samples within reach of any of `targets`, unless they are too many.
    #[inline(always)]
    fn gather(&mut self, targets: &[Target]) -> bool {
        let index = self.index;
        let around = around(index, targets);
        let limit2 = targets.iter().map(|target| index.limit2(target)).fold(0.0, larger);
        self.reach2 = smaller(self.reach2, limit2);
        let reach2 = self.reach2 * (1.0 + 1e-12);
        let [xs, ys, zs, samples] = &mut self.candidates;
        let (xs, ys, zs, samples) = (&mut xs[..], &mut ys[..], &mut zs[..], &mut samples[..]);
        let (isa, most, mut count) = (self.isa, xs.len() - LEAF - WIDEST, 0);
        index.tree.descend(
            #[inline(always)]
            |node| {
                let wanted = count <= most && node.bounds.gap2(&around) <= reach2;
                if wanted && node.is_leaf() {
                    let leaf = &index.leaves[node.range().start / LEAF];
                    for first in (0..LEAF).step_by(S::WIDTH) {
                        let load = |column: usize| Lanes::load(isa, &leaf.0[column][first..]);
                        let (x, y, z, sample) = (load(0), load(1), load(2), load(3));
                        let mut gap2 = x.all(0.0);
                        for (a, at) in [x, y, z].into_iter().enumerate() {
                            let gap =
                                at - at.max(x.all(around.lower[a])).min(x.all(around.upper[a]));
                            gap2 = gap2.plus(gap, gap);
                        }
                        let within = gap2.le(x.all(reach2)).bits();
                        x.pack(within).store(&mut xs[count..]);
                        y.pack(within).store(&mut ys[count..]);
                        z.pack(within).store(&mut zs[count..]);
                        sample.pack(within).store(&mut samples[count..]);
                        count += within.count_ones() as usize;
                    }
                }
                wanted
            },
        );
        // NaN fails every comparison, so the padding is never near.
        xs[count..][..WIDEST].fill(f64::NAN);
        self.count = count;
        count <= most
    }

    /// Puts the target's neighbours in the selection, unless the candidates do not reach far enough.
    #[inline(always)]
    fn choose(&mut self, target: &Target) -> bool {
        let (isa, index, list) = (self.isa, self.index, &mut self.shortlist);
        let limit2 = index.limit2(target);
        let reach2 = smaller(self.reach2, limit2);
        let search = &index.search;
        let from = index.image(target);
        let step = distance2(from, std::mem::replace(&mut self.previous, from)).sqrt();
        let likely2 = widened(self.needed2, TARGET_MARGIN, 1.01 * step);
        let mut bound2 = smaller(larger(likely2, reach2 / 64.0), reach2);
        loop {
            list.fill(isa, &self.candidates, self.count, from, target.rank, bound2);
            let complete = bound2 == limit2 || list.len() == index.points.len();
            if let Some(allowed) = self.allowed {
                list.retain(|sample| allowed(target, sample));
            }
            if complete || list.len() >= search.max_samples {
                let needed2 =
                    list.take_nearest(isa, index, target, self.needed2, &mut self.selection);
                if complete || needed2 <= bound2 {
                    self.needed2 = needed2;
                    return true;
                }
            }
            if bound2 == reach2 {
                return false;
            }
            bound2 = smaller(larger(1.5 * bound2, f64::MIN_POSITIVE), reach2);
        }
    }
}

impl<S: Isa> Serve for PlainSearch<'_, S> {
    fn by_lists(&mut self, targets: &[Target], found: Found) -> Result<(usize, bool)> {
        let (isa, index, Some((last, needed2))) = (self.isa, self.index, self.last) else {
            return Ok((0, false));
        };
        let next = around(index, targets);
        let way = way(&last, &next);
        self.reach2 = widened(needed2, TILE_MARGIN, 0.5 * way);
        let (mut done, mut misses, mut farthest2) = (0, 0, 0.0);
        while done < targets.len() && misses < MISSES {
            if !within!(isa, self.gather(&targets[done..])) {
                return Ok((done, true));
            }
            misses += 1;
            while let Some(target) = targets.get(done)
                && within!(isa, self.choose(target))
            {
                found(target, &self.selection.taken)?;
                (done, misses, farthest2) = (done + 1, 1, larger(farthest2, self.needed2));
                self.last = Some((next, farthest2));
            }
            self.reach2 = widened(self.reach2, 2.0, way);
        }
        Ok((done, false))
    }

    fn by_walks(&mut self, targets: &[Target], found: Found) -> Result<()> {
        for target in targets {
            self.needed2 = self.walker.walk(&mut self.selection, target);
            self.previous = self.index.image(target);
            self.last = Some((Bounds::point(self.previous), self.needed2));
            found(target, &self.selection.taken)?;
        }
        Ok(())
    }
}
