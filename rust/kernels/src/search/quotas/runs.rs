//! The samples in runs: up to 16 of one hole that lie close together.

use rayon::prelude::*;

use super::Reach;
use crate::geometry::{Bounds, Point};
use crate::job::collected;
use crate::search::per_node;
use crate::simd::{Isa, Lanes, ones};
use crate::tree::{LEAF, Tree};
use crate::{Job, Result};

/// The hole of samples that no limit per hole can affect. They are put in runs together.
pub const UNLIMITED: u32 = u32::MAX;
/// More levels than a tree can have.
const DEPTH: usize = 32;

/// The samples under the metric, and as given, which decides the octant. NaN pads them.
#[repr(align(64))]
pub struct Run {
    pub images: [Point; LEAF],
    pub points: [Point; LEAF],
    pub samples: [u32; LEAF],
    pub hole: u32,
}

/// The box around some points under the metric, and the box around them as given.
#[derive(Clone, Copy)]
pub struct Boxes(pub [Bounds; 2]);

impl Boxes {
    pub const EMPTY: Boxes = Boxes([Bounds::EMPTY; 2]);

    #[inline(always)]
    pub fn point(image: Point, at: Point) -> Boxes {
        Boxes([Bounds::point(image), Bounds::point(at)])
    }

    #[inline(always)]
    pub fn join(self, other: Boxes) -> Boxes {
        Boxes([self.0[0].join(&other.0[0]), self.0[1].join(&other.0[1])])
    }
}

/// The boxes of 16 runs, in columns: lower and upper under the metric, then as given.
#[derive(Clone)]
#[repr(align(64))]
pub struct BoxColumns([[[f64; LEAF]; 3]; 4]);

impl BoxColumns {
    pub const EMPTY: BoxColumns = {
        let (lower, upper) = ([[f64::INFINITY; LEAF]; 3], [[f64::NEG_INFINITY; LEAF]; 3]);
        BoxColumns([lower, upper, lower, upper])
    };

    #[inline(always)]
    pub fn set(&mut self, place: usize, Boxes([image, given]): Boxes) {
        for (columns, corner) in
            self.0.iter_mut().zip([image.lower, image.upper, given.lower, given.upper])
        {
            (0..3).for_each(|a| columns[a][place] = corner[a]);
        }
    }

    /// A bit for each box of the vector at `first` that comes within `reach` of `from`.
    #[inline(always)]
    pub fn within<S: Isa>(
        &self,
        isa: S,
        first: usize,
        from: &Boxes,
        tolerance: f64,
        reach: &Reach,
    ) -> u32 {
        let mut corners = [[Lanes::splat(isa, 0.0); 3]; 4];
        for (corner, columns) in corners.iter_mut().zip(&self.0) {
            for (lanes, column) in corner.iter_mut().zip(columns) {
                *lanes = Lanes::load(isa, &column[first..]);
            }
        }
        boxes_within(corners, from, tolerance, reach)
    }
}

/// Whether each box comes within the reach of some octant that it touches, seen from any point of
/// `from`. The walls are those of [`crate::search::selection::octant`], where an offset within
/// `tolerance` of 0 is 0:
///
/// ```text
///   1: x <= 0, y > 0     2: x > 0, y >= 0                       add 4 where z < 0
///   3: x < 0, y <= 0     0: x >= 0, y < 0; or x = y = 0
/// ```
#[inline(always)]
fn boxes_within<S: Isa>(
    corners: [[Lanes<S>; 3]; 4],
    from: &Boxes,
    tolerance: f64,
    reach: &Reach,
) -> u32 {
    let [image_lower, image_upper, mut low, mut high] = corners;
    let (Boxes([image, given]), zero) = (from, low[0].all(0.0));
    let mut gap2 = zero;
    for a in 0..3 {
        let (below, above) =
            (image_lower[a] - image.upper[a], zero.all(image.lower[a]) - image_upper[a]);
        let gap = below.max(above).max(zero);
        gap2 = gap2.plus(gap, gap);
        (low[a], high[a]) = (low[a] - given.upper[a], high[a] - given.lower[a]);
    }
    // A reach of 0 stands for an octant that is not touched. The comparison below is strict.
    let (wall, other_wall) = (zero.all(tolerance), zero.all(-tolerance));
    let (above, below) = (other_wall.le(high[2]), low[2].lt(zero));
    let mut quadrants = [zero; 4];
    for (q, quadrant) in quadrants.iter_mut().enumerate() {
        *quadrant = above.keep(zero.all(reach[q])).max(below.keep(zero.all(reach[q + 4])));
    }
    let (to_west, to_south) = (low[0].le(wall), low[1].le(wall));
    let (to_east, to_north) = (other_wall.le(high[0]), other_wall.le(high[1]));
    let south_east =
        low[1].lt(zero).keep(quadrants[0]).max(to_west.keep(to_south.keep(quadrants[0])));
    let east = to_east.keep(south_east).max(zero.lt(high[0]).keep(to_north.keep(quadrants[2])));
    let north_west = to_west.keep(zero.lt(high[1]).keep(quadrants[1]));
    let south_west = low[0].lt(zero).keep(to_south.keep(quadrants[3]));
    // The gap may round otherwise than a sample's own distance.
    (gap2 * (1.0 - 1e-12)).lt(east.max(north_west.max(south_west))).bits()
}

pub struct Runs {
    /// In the order of `tree`, which holds their centres.
    pub runs: Vec<Run>,
    pub boxes: Vec<Boxes>,
    /// The holes that have a limit are numbered below this.
    pub holes: usize,
    tree: Tree,
    /// Around each node of the tree, and around the runs of each of its leaves.
    node_boxes: Vec<Boxes>,
    leaf_boxes: Vec<BoxColumns>,
}

impl Runs {
    /// `holes` gives each sample's hole, or [`UNLIMITED`]. It is empty if all are unlimited.
    pub fn new(images: &[Point], points: &[Point], holes: &[u32], job: &Job) -> Result<Runs> {
        let hole = |sample: u32| holes.get(sample as usize).copied().unwrap_or(UNLIMITED);
        let mut order: Vec<u32> = (0..points.len() as u32).collect();
        order.par_sort_by_key(|&sample| hole(sample));
        // The samples come in a tree's order, which is only compact if none are left out.
        if !holes.is_empty() {
            order.par_chunk_by_mut(|&a, &b| hole(a) == hole(b)).try_for_each(|own| {
                let ids =
                    Tree::new(own.par_iter().map(|&sample| images[sample as usize]), job)?.ids;
                let arranged: Vec<u32> = ids.iter().map(|&id| own[id as usize]).collect();
                own.copy_from_slice(&arranged);
                Ok(())
            })?;
        }
        let members: Vec<&[u32]> =
            order.chunk_by(|&a, &b| hole(a) == hole(b)).flat_map(|own| own.chunks(LEAF)).collect();
        let around = |samples: &[u32]| {
            let each =
                samples.iter().map(|&s| Boxes::point(images[s as usize], points[s as usize]));
            each.fold(Boxes::EMPTY, Boxes::join)
        };
        let tree = Tree::new(members.par_iter().map(|samples| around(samples).0[0].centre()), job)?;
        let arranged = || tree.ids.par_iter().map(|&id| members[id as usize]);
        let runs = collected(arranged().map(|samples| {
            let blank = [[f64::NAN; 3]; LEAF];
            let mut run =
                Run { images: blank, points: blank, samples: [0; LEAF], hole: hole(samples[0]) };
            for (place, &sample) in samples.iter().enumerate() {
                run.samples[place] = sample;
                run.images[place] = images[sample as usize];
                run.points[place] = points[sample as usize];
            }
            run
        }))?;
        let boxes = collected(arranged().map(around))?;
        let leaf_boxes = collected(boxes.par_chunks(LEAF).map(|boxes| {
            let mut columns = BoxColumns::EMPTY;
            boxes.iter().enumerate().for_each(|(place, &one)| columns.set(place, one));
            columns
        }))?;
        let node_boxes = per_node(&tree, |run| boxes[run], Boxes::join);
        let limited = runs.iter().map(|run| run.hole).filter(|&hole| hole != UNLIMITED);
        let holes = limited.max().map_or(0, |last| last as usize + 1);
        Ok(Runs { runs, boxes, holes, tree, node_boxes, leaf_boxes })
    }

    /// Calls `found` on each run within `reach` of any point of `from`, until it answers false.
    /// Tells whether it came to the end.
    #[inline(always)]
    pub fn visit_within<S: Isa>(
        &self,
        isa: S,
        from: &Boxes,
        tolerance: f64,
        reach: &Reach,
        mut found: impl FnMut(usize) -> bool,
    ) -> bool {
        let (mut waiting, mut count) = ([0; DEPTH], 1);
        while count > 0 {
            count -= 1;
            let number = waiting[count];
            let (node, Boxes([image, given])) = (&self.tree.nodes[number], self.node_boxes[number]);
            let mut corners = [[Lanes::splat(isa, 0.0); 3]; 4];
            for (lanes, corner) in
                corners.iter_mut().zip([image.lower, image.upper, given.lower, given.upper])
            {
                for a in 0..3 {
                    lanes[a] = Lanes::splat(isa, corner[a]);
                }
            }
            if boxes_within(corners, from, tolerance, reach) == 0 {
                continue;
            }
            if !node.is_leaf() {
                [waiting[count], waiting[count + 1]] = self.tree.children(number);
                count += 2;
                continue;
            }
            let (start, mut bits) = (node.range().start, 0);
            for first in (0..LEAF).step_by(S::WIDTH) {
                bits |= self.leaf_boxes[start / LEAF].within(isa, first, from, tolerance, reach)
                    << first;
            }
            if !ones(bits.into()).all(|place| found(start + place)) {
                return false;
            }
        }
        true
    }
}
