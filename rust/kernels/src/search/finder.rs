//! Searching for a tile of targets from one shared list of candidates.
//!
//! How far to look is guessed from the targets before, and the guess is checked: it decides the
//! speed, never the neighbours.

use super::ranked::{Picker, Ranked};
use super::{Allowed, Index, Target};
use crate::geometry::{Bounds, Point, larger, smaller};
use crate::simd::{Isa, Lanes, WIDEST};
use crate::tree::LEAF;
use crate::{Result, within};

/// Margins on the squared distance that the last target, and the last tile, had to look to.
const TARGET_MARGIN: f64 = 1.6;
const TILE_MARGIN: f64 = 1.4;

pub struct Finder<'a, S> {
    isa: S,
    index: &'a Index,
    allowed: Option<Allowed<'a>>,
    /// The tile's candidates: x, y, z, and the sample as bits.
    candidates: [Vec<f64>; 4],
    count: usize,
    /// They hold every sample within this squared distance of the tile.
    reach2: f64,
    /// The candidates near one target: squared distance, and the sample as bits.
    near: [Vec<f64>; 2],
    /// The squared distance that the last target had to look to.
    needed2: f64,
    ranked: Vec<Ranked>,
    picker: Picker,
}

impl<'a, S: Isa> Finder<'a, S> {
    pub fn new(isa: S, index: &'a Index, allowed: Option<Allowed<'a>>) -> Self {
        // With more candidates than this, a smaller tile is quicker.
        let room = || vec![0.0; 512 + 48 * index.search.max_samples + LEAF + WIDEST];
        Finder {
            isa,
            index,
            allowed,
            candidates: [room(), room(), room(), room()],
            count: 0,
            reach2: 0.0,
            near: [room(), room()],
            needed2: 0.0,
            ranked: Vec::new(),
            picker: Picker::default(),
        }
    }

    /// Calls `found` with each target of `tile` and its neighbours. Halves of the tile should
    /// be compact too.
    pub fn search(
        &mut self,
        mut tile: &[Target],
        mut found: impl FnMut(&Target, &[u32]) -> Result<()>,
    ) -> Result<()> {
        let (mut span, mut farthest2) = (tile.len(), 0.0);
        let mut misses = if self.reach2 > 0.0 { 0 } else { 2 };
        while let Some(first) = tile.first() {
            let part = &tile[..span.min(tile.len())];
            if misses >= 2 {
                self.needed2 = self.picker.walk(self.index, first, self.allowed);
                found(first, &self.picker.taken)?;
                farthest2 = larger(farthest2, self.needed2);
                (tile, misses, self.reach2) = (&tile[1..], 0, TILE_MARGIN * self.needed2);
            } else if !within!(self.isa, self.gather(part)) {
                (span, misses) = if part.len() > 1 {
                    (part.len() / 2, misses)
                } else {
                    (1, 2)
                };
            } else {
                for target in part {
                    if !within!(self.isa, self.choose(target)) {
                        (misses, self.reach2) = (misses + 1, 2.0 * self.reach2);
                        break;
                    }
                    found(target, &self.picker.taken)?;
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
        let (most, mut count) = (xs.len() - LEAF - WIDEST, 0);
        index.tree.descend(
            #[inline(always)]
            |node| {
                let wanted = count <= most && node.bounds.gap2(&around) <= reach2;
                if wanted && node.is_leaf() {
                    for (sample, &at) in node.range().zip(&index.tree.points[node.range()]) {
                        [xs[count], ys[count], zs[count]] = at;
                        samples[count] = f64::from_bits(sample as u64);
                        count += usize::from(Bounds::point(at).gap2(&around) <= reach2);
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

    /// Puts the target's neighbours in the picker, unless the candidates do not reach far enough.
    #[inline(always)]
    fn choose(&mut self, target: &Target) -> bool {
        let index = self.index;
        let (from, limit2) = (index.image(target), index.limit2(target));
        let reach2 = smaller(self.reach2, limit2);
        let has_quota = index
            .search
            .max_per_octant
            .or(index.search.max_per_hole)
            .is_some();
        let mut bound2 = smaller(larger(TARGET_MARGIN * self.needed2, reach2 / 64.0), reach2);
        loop {
            let count = self.shortlist(target, from, bound2);
            let complete = bound2 == limit2 || count == index.points.len();
            if complete || count > index.search.max_samples {
                let cut = if has_quota {
                    None
                } else {
                    self.take_nearest(target, count, bound2)
                };
                let needed2 = match cut {
                    Some(needed2) => needed2,
                    None => self.take_in_order(target, count),
                };
                if complete || needed2 <= bound2 {
                    self.needed2 = needed2;
                    return true;
                }
            }
            if bound2 == reach2 {
                return false;
            }
            bound2 = smaller(larger(2.0 * bound2, f64::MIN_POSITIVE), reach2);
        }
    }

    /// Lists in `near` the allowed candidates within `bound2`, and counts them.
    #[inline(always)]
    fn shortlist(&mut self, target: &Target, from: Point, bound2: f64) -> usize {
        let isa = self.isa;
        let [xs, ys, zs, samples] = &self.candidates;
        let [distances, near] = &mut self.near;
        let padded = self.count.next_multiple_of(S::WIDTH);
        let (xs, ys) = (
            xs[..padded].chunks_exact(S::WIDTH),
            ys.chunks_exact(S::WIDTH),
        );
        let (zs, samples) = (zs.chunks_exact(S::WIDTH), samples.chunks_exact(S::WIDTH));
        let mut count = 0;
        for (((x, y), z), samples) in xs.zip(ys).zip(zs).zip(samples) {
            let x = Lanes::load(isa, x) - from[0];
            let y = Lanes::load(isa, y) - from[1];
            let z = Lanes::load(isa, z) - from[2];
            // Not fused, so that it rounds as the tree walk's distance does.
            let distance2 = x * x + y * y + z * z;
            let within = distance2.le(x.all(bound2)).bits();
            distance2.pack(within).store(&mut distances[count..]);
            Lanes::load(isa, samples)
                .pack(within)
                .store(&mut near[count..]);
            count += within.count_ones() as usize;
        }
        if let Some(allowed) = self.allowed {
            for listed in 0..std::mem::take(&mut count) {
                (distances[count], near[count]) = (distances[listed], near[listed]);
                count += usize::from(allowed(target, near[listed].to_bits() as usize));
            }
        }
        distances[count..][..WIDEST].fill(f64::NAN);
        count
    }

    #[inline(always)]
    fn count_within(&self, count: usize, bound2: f64) -> usize {
        let mut within = 0;
        for distances in self.near[0][..count.next_multiple_of(S::WIDTH)].chunks_exact(S::WIDTH) {
            let distances = Lanes::load(self.isa, distances);
            within += distances.le(distances.all(bound2)).bits().count_ones() as usize;
        }
        within
    }

    /// Takes the nearest of the short list without sorting it, by finding a distance that just
    /// so many are within. Gives up if samples tie there.
    #[inline(always)]
    fn take_nearest(&mut self, target: &Target, count: usize, bound2: f64) -> Option<f64> {
        let wanted = self.index.search.max_samples;
        let (mut low, mut high) = ((0.0, 0), (bound2, count));
        let (mut cut, mut within, mut tries) = (bound2, count, 0);
        while count > wanted && within != wanted {
            *(if within < wanted { &mut low } else { &mut high }) = (cut, within);
            let share = (wanted - low.1) as u32 as f64 / (high.1 - low.1) as u32 as f64;
            cut = low.0 + share * (high.0 - low.0);
            (within, tries) = (self.count_within(count, cut), tries + 1);
            if tries > 12 {
                return None;
            }
        }
        let needed2 = if count > wanted {
            self.index.tied(target, cut)
        } else {
            bound2
        };
        if count > wanted && self.count_within(count, needed2) > wanted {
            return None;
        }

        let [distances, near] = &mut self.near;
        let mut taken = 0;
        for first in (0..count).step_by(S::WIDTH) {
            let distances = Lanes::load(self.isa, &distances[first..]);
            let within = distances.le(distances.all(cut)).bits();
            Lanes::load(self.isa, &near[first..])
                .pack(within)
                .store(&mut near[taken..]);
            taken += within.count_ones() as usize;
        }
        self.picker.taken.clear();
        self.picker
            .taken
            .extend(near[..taken].iter().map(|sample| sample.to_bits() as u32));
        Some(needed2)
    }

    fn take_in_order(&mut self, target: &Target, count: usize) -> f64 {
        let [distances, near] = &self.near;
        let listed = distances[..count].iter().zip(near);
        self.ranked.clear();
        self.ranked
            .extend(listed.map(|(d2, sample)| (d2.to_bits(), sample.to_bits() as u32)));
        self.picker.among(self.index, target, &mut self.ranked)
    }
}
