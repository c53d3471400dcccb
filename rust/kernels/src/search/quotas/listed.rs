//! The runs within reach of a tile.

use super::Reach;
use super::runs::{BoxColumns, Boxes, Runs, UNLIMITED};
use crate::geometry::{Bounds, Point, distance2, larger, smaller, sub};
use crate::search::selection::{Ranked, octant};
use crate::search::{Index, Search, Target};
use crate::simd::{Isa, WIDEST, ones};
use crate::tree::LEAF;

/// A tile with more runs than `ROOM + ROOM_PER_NEIGHBOUR * max_samples` is quicker in halves.
const ROOM: usize = 384;
const ROOM_PER_NEIGHBOUR: usize = 4;

/// A hole's runs are together, nearest first, and nearer holes come first.
pub struct Listed {
    pub runs: Vec<u32>,
    pub boxes: Vec<BoxColumns>,
    room: usize,
    /// Scratch to sort: each run after its squared distance, in the halves of one number.
    found: Vec<u64>,
    /// Scratch: for each hole, how many of its runs were found, and the place of the next.
    counts: Vec<u32>,
    places: Vec<u32>,
}

impl Listed {
    pub fn new(search: &Search) -> Listed {
        let room = ROOM + ROOM_PER_NEIGHBOUR * search.max_samples;
        let (runs, boxes, found, places, counts) = Default::default();
        Listed { runs, boxes, room, found, places, counts }
    }

    /// Lists the runs within `reach` of any of `targets`, unless they are too many.
    #[inline(always)]
    pub fn gather<S: Isa>(
        &mut self,
        isa: S,
        index: &Index,
        targets: &[Target],
        reach: &Reach,
    ) -> bool {
        let all = index.runs();
        let (mut around, mut tolerance, mut limit2) = (Boxes::EMPTY, 0.0, 0.0);
        for target in targets {
            around = around.join(Boxes::point(index.image(target), target.at));
            (tolerance, limit2) =
                (larger(tolerance, target.tolerance), larger(limit2, index.limit2(target)));
        }
        let reach = reach.map(|reach2| larger(smaller(reach2, limit2), f64::MIN_POSITIVE));
        let centre = around.0[0].centre();
        self.found.clear();
        let has_room = all.visit_within(isa, &around, tolerance, &reach, |run| {
            self.found.push(by_distance(all, run, centre));
            self.found.len() <= self.room
        });
        if has_room {
            self.arrange(all);
        }
        has_room
    }

    /// Sorts what was found by distance, and then brings each hole's runs to its first.
    fn arrange(&mut self, all: &Runs) {
        self.found.sort_unstable();
        self.runs.clear();
        self.runs.extend(self.found.iter().map(|&entry| entry as u32));
        if all.holes > 0 {
            self.places.resize(all.holes, 0);
            self.counts.resize(all.holes, 0);
            let hole = |&entry: &u64| (entry as u32, all.runs[entry as u32 as usize].hole as usize);
            for (_, hole) in self.found.iter().map(hole).filter(|run| run.1 != UNLIMITED as usize) {
                self.counts[hole] += 1;
            }
            let mut end = 0;
            for (run, hole) in self.found.iter().map(hole) {
                let mut alone = (1, 0);
                let count = self.counts.get_mut(hole).unwrap_or(&mut alone.0);
                let place = self.places.get_mut(hole).unwrap_or(&mut alone.1);
                if *count > 0 {
                    (*place, end) = (end, end + std::mem::take(count));
                }
                self.runs[*place as usize] = run;
                *place += 1;
            }
        }
        let count = self.runs.len();
        self.boxes.resize(self.boxes.len().max(count.div_ceil(LEAF)), BoxColumns::EMPTY);
        for place in 0..count.next_multiple_of(WIDEST) {
            let boxes = self.runs.get(place).map_or(Boxes::EMPTY, |&run| all.boxes[run as usize]);
            self.boxes[place / LEAF].set(place % LEAF, boxes);
        }
    }

    /// Sets `found` to the samples within their octant's bound, with their squared distances.
    #[inline(always)]
    pub fn samples_within<S: Isa>(
        &self,
        isa: S,
        index: &Index,
        target: &Target,
        bounds: &Reach,
        found: &mut Vec<Ranked>,
    ) {
        let (image, tolerance) = (index.image(target), target.tolerance);
        let (from, reach) =
            (Boxes::point(image, target.at), bounds.map(|b| larger(b, f64::MIN_POSITIVE)));
        let widest = bounds.iter().copied().fold(0.0, larger);
        found.clear();
        for first in (0..self.runs.len()).step_by(S::WIDTH) {
            let near = self.boxes[first / LEAF].within(isa, first % LEAF, &from, tolerance, &reach);
            for lane in ones(near.into()) {
                let run = &index.runs().runs[self.runs[first + lane] as usize];
                for ((&seen, &at), &sample) in run.images.iter().zip(&run.points).zip(&run.samples)
                {
                    let squared = distance2(image, seen);
                    if squared <= widest && squared <= bounds[octant(sub(at, target.at), tolerance)]
                    {
                        found.push((squared.to_bits(), sample));
                    }
                }
            }
        }
    }
}

/// A run's number, after the start of its squared distance from `centre`.
#[inline(always)]
fn by_distance(all: &Runs, run: usize, centre: Point) -> u64 {
    let gap2 = all.boxes[run].0[0].gap2(&Bounds::point(centre));
    gap2.to_bits() & !u64::from(u32::MAX) | run as u64
}
