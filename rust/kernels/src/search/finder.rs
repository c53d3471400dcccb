//! Searching for a tile of targets from one shared list of candidates.
//!
//! How far to look is guessed from the targets before, and the guess is checked: it decides the
//! speed, never the neighbours.

use super::quotas::QuotaFinder;
use super::selection::Selection;
use super::shortlist::Shortlist;
use super::{Allowed, Index, Target};
use crate::geometry::{Bounds, larger, smaller};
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

/// Finds the neighbours of one tile of targets after another.
pub struct Finder<'a, S: Isa>(Kind<'a, S>);

enum Kind<'a, S: Isa> {
    Nearest(Box<NearestFinder<'a, S>>),
    WithQuotas(Box<QuotaFinder<'a, S>>),
}

impl<'a, S: Isa> Finder<'a, S> {
    pub fn new(isa: S, index: &'a Index, allowed: Option<Allowed<'a>>) -> Self {
        Finder(match index.runs {
            None => Kind::Nearest(Box::new(NearestFinder::new(isa, index, allowed))),
            Some(_) => Kind::WithQuotas(Box::new(QuotaFinder::new(isa, index, allowed))),
        })
    }

    /// Calls `found` with each target of `tile` and its neighbours. Halves of the tile should
    /// be compact too.
    pub fn search(
        &mut self,
        tile: &[Target],
        mut found: impl FnMut(&Target, &[u32]) -> Result<()>,
    ) -> Result<()> {
        match &mut self.0 {
            Kind::Nearest(finder) => finder.search(tile, &mut found),
            Kind::WithQuotas(finder) => finder.search(tile, &mut found),
        }
    }
}

/// Receives each target with its neighbours.
pub type Found<'a> = &'a mut dyn FnMut(&Target, &[u32]) -> Result<()>;

/// The search with no limit per octant or hole.
struct NearestFinder<'a, S> {
    isa: S,
    index: &'a Index,
    allowed: Option<Allowed<'a>>,
    /// The tile's candidates: the columns of [`super::Leaf`].
    candidates: [Vec<f64>; 4],
    count: usize,
    /// They hold every sample within this squared distance of the tile.
    reach2: f64,
    shortlist: Shortlist,
    /// The squared distance that the last target had to look to.
    needed2: f64,
    selection: Selection,
}

impl<'a, S: Isa> NearestFinder<'a, S> {
    fn new(isa: S, index: &'a Index, allowed: Option<Allowed<'a>>) -> Self {
        let room =
            || vec![0.0; ROOM + ROOM_PER_NEIGHBOUR * index.search.max_samples + LEAF + WIDEST];
        NearestFinder {
            isa,
            index,
            allowed,
            candidates: [room(), room(), room(), room()],
            count: 0,
            reach2: 0.0,
            shortlist: Shortlist::new(room()),
            needed2: 0.0,
            selection: Selection::default(),
        }
    }

    fn search(&mut self, mut tile: &[Target], found: Found) -> Result<()> {
        let (mut span, mut farthest2) = (tile.len(), 0.0);
        // After two guesses in a row that fell short, one target walks the tree to give a new one.
        let mut misses = if self.reach2 > 0.0 { 0 } else { 2 };
        while let Some(first) = tile.first() {
            let part = &tile[..span.min(tile.len())];
            if misses >= 2 {
                self.needed2 = self.selection.walk(self.index, first, self.allowed);
                found(first, &self.selection.taken)?;
                farthest2 = larger(farthest2, self.needed2);
                (tile, misses, self.reach2) = (&tile[1..], 0, TILE_MARGIN * self.needed2);
            } else if !within!(self.isa, self.gather(part)) {
                (span, misses) = if part.len() > 1 { (part.len() / 2, misses) } else { (1, 2) };
            } else {
                for target in part {
                    if !within!(self.isa, self.choose(target)) {
                        (misses, self.reach2) = (misses + 1, 2.0 * self.reach2);
                        break;
                    }
                    found(target, &self.selection.taken)?;
                    (tile, misses, farthest2) = (&tile[1..], 0, larger(farthest2, self.needed2));
                }
            }
        }
        self.reach2 = TILE_MARGIN * farthest2;
        Ok(())
    }

    /// Lists the samples within reach of any of `targets`, unless they are too many.
    #[inline(always)]
    fn gather(&mut self, targets: &[Target]) -> bool {
        let index = self.index;
        let (mut around, mut limit2) = (Bounds::EMPTY, 0.0);
        for target in targets {
            around = around.join(&Bounds::point(index.image(target)));
            limit2 = larger(limit2, index.limit2(target));
        }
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
        let mut bound2 = smaller(larger(TARGET_MARGIN * self.needed2, reach2 / 64.0), reach2);
        loop {
            list.fill(isa, &self.candidates, self.count, index.image(target), target.rank, bound2);
            let complete = bound2 == limit2 || list.len() == index.points.len();
            if let Some(allowed) = self.allowed {
                list.retain(|sample| allowed(target, sample));
            }
            if complete || list.len() >= search.max_samples {
                let taken = &mut self.selection.taken;
                let needed2 = list.take_nearest(isa, index, target, self.needed2, taken);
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
