//! Polygonal declustering on a grid: how many nodes are nearest to each sample.
//!
//! A block of nodes keeps only the [`candidates`] that could be nearest somewhere in it, and is
//! halved until one is left or it is a small [`leaf`]. Only a block with far more candidates than
//! nodes has each of its nodes looked up ([`lookup`]).
//!
//! ```text
//!     +-----------+      +-----+-----+      +-----+--+--+
//!     |   a b c   |  ->  |  a  |a b c|  ->  |  a  |ab|bc|     The left half goes to a at once.
//!     +-----------+      +-----+-----+      +-----+--+--+
//! ```

mod active;
mod candidates;
pub mod codes;
pub mod domains;
mod leaf;
mod lookup;
#[cfg(test)]
mod tests;

use std::array::from_fn;

use rayon::prelude::*;

use crate::geometry::{
    Bounds, Point, Transform, add, distance2, dot, longest, magnitude, scale, sub,
};
use crate::grid::{Grid, Index, NodeBox, Slab};
use crate::job::tasks;
use crate::simd::Isa;
use crate::sort::Sites;
use crate::tally::{RowTotals, Tally};
use crate::tree::{ORDINARY_NODES, Tree};
use crate::{Job, Result, dispatch, within};
pub use active::NO_DOMAIN;
use active::{ActiveLeaf, Content, partition};
use candidates::Candidates;
use leaf::{Leaf, Scratch};

/// What one node counts for. Up to 16 equidistant samples share it exactly.
pub const UNIT: i64 = 720_720 * 16;

/// The grid is split into about this many tasks, which is plenty for the threads of one machine.
const TASKS: usize = 256;
/// The most nodes in a task, so that its lists of candidates stay in the processor's cache.
const LARGEST_TASK: usize = 1 << 18;
/// More halvings than a task can need.
const LEVELS: usize = 40;

/// The nodes to count.
pub struct Region<'a> {
    pub grid: Grid<'a>,
    /// The parts that each block of the grid is split into along each axis.
    pub refine: Index,
    pub metric: Transform,
    pub max_distance: f64,
}

/// A rock-type model on the grid, which takes the place of its mask.
#[derive(Clone, Copy)]
pub struct Model<'a> {
    /// Each node's code, and the domain of each code. Any other code counts for nobody.
    pub codes: &'a [u16],
    pub domains: &'a [u16],
}

/// The nodes that are nearest to each location, counted in [`UNIT`]s.
pub fn count(points: &[Point], region: &Region, slab: Slab, job: &Job) -> Result<RowTotals> {
    Ok(count_by_domain(&[points], region, None, slab, job)?.remove(0))
}

/// The same for the samples of each domain, over that domain's own nodes, in one pass over the grid.
pub fn count_by_domain(
    points: &[&[Point]],
    region: &Region,
    model: Option<Model>,
    slab: Slab,
    job: &Job,
) -> Result<Vec<RowTotals>> {
    let Region { grid, refine, metric, .. } = region;
    let domains = tasks(points).map(|points| {
        let sites = Sites::new(points, job)?;
        let tree =
            Tree::new(sites.firsts().map(|row| metric.apply(sub(points[row], grid.origin))), job)?;
        Ok(Samples { tally: Tally::new(sites.count())?, sites, tree })
    });
    let domains = domains.collect::<Result<Vec<Samples>>>()?;
    let spacing = from_fn(|a| grid.spacing[a] / refine[a] as f64);
    let fine = Grid {
        shape: from_fn(|a| grid.shape[a] * refine[a]),
        origin: scale(sub(spacing, grid.spacing), 0.5),
        spacing,
        mask: None,
    };
    let columns = metric.columns();
    let layout = Layout {
        region,
        fine,
        strides: from_fn(|a| scale(columns[a], spacing[a])),
        steps: fine.steps(metric),
        leaf: Leaf::new(fine.compact_shape(leaf::NODES, metric)),
    };

    let whole = fine.whole();
    let shape =
        fine.compact_shape((whole.nodes() / TASKS).clamp(leaf::NODES, LARGEST_TASK), metric);
    let parts = slab.of(whole.parts(shape));
    job.expect(parts.len());
    tasks(parts).try_for_each(|number| {
        let (block, levels) = (whole.part(shape, number), &mut Vec::new());
        let content = match (model, grid.mask) {
            (Some(Model { codes, domains }), _) => layout
                .content(&block, codes, |code| *domains.get(code as usize).unwrap_or(&NO_DOMAIN)),
            (None, Some(mask)) => {
                layout.content(&block, mask, |active| if active { 0 } else { NO_DOMAIN })
            }
            (None, None) => Content::Uniform(0),
        };
        let mut count =
            |domain: u16, leaves: Option<&mut [ActiveLeaf]>| match domains.get(domain as usize) {
                Some(samples) => {
                    dispatch!(job, |isa| layout.count(isa, samples, block, leaves, levels, job))
                }
                None => Ok(()),
            };
        match content {
            Content::Uniform(domain) => count(domain, None)?,
            Content::Mixed(mut leaves) => (leaves.chunk_by_mut(|a, b| a.domain == b.domain))
                .try_for_each(|leaves| count(leaves[0].domain, Some(leaves)))?,
        }
        job.advance(1)
    })?;
    domains
        .into_iter()
        .map(|Samples { sites, tree, tally }| RowTotals::new(tally, &tree.ids, &sites))
        .collect()
}

/// One domain's samples, and their counts so far.
struct Samples {
    sites: Sites,
    /// Under the metric, relative to the grid's origin.
    tree: Tree,
    tally: Tally,
}

/// Where the nodes lie, which is the same for every task.
struct Layout<'a> {
    region: &'a Region<'a>,
    /// The refined grid, relative to the grid's origin.
    fine: Grid<'a>,
    /// One step along each axis of `fine`, under the metric, and its length.
    strides: [Point; 3],
    steps: Point,
    leaf: Leaf,
}

/// One task's view: positions are counted in steps from the centre of its block.
struct Task<'a> {
    layout: &'a Layout<'a>,
    tree: &'a Tree,
    /// The centre's indices in the grid, and its place in the tree's space.
    centre: Point,
    middle: Point,
    /// How far rounding may have moved a position.
    position_error: f64,
    /// How far arithmetic may have moved a squared distance.
    arithmetic_error: f64,
    /// The most that squared distances can differ by and still tie, anywhere in the task.
    tolerance: f64,
    job: &'a Job,
}

fn centre(block: &NodeBox) -> Point {
    from_fn(|a| block.start[a] as f64 + half(block)[a])
}

/// The steps from the block's centre to its outer nodes.
fn half(block: &NodeBox) -> Point {
    block.shape.map(|count| 0.5 * (count - 1) as f64)
}

impl Layout<'_> {
    /// The offset, under the metric, of so many steps along each axis.
    #[inline(always)]
    fn offset(&self, steps: Point) -> Point {
        let [x, y, z] = from_fn(|a| scale(self.strides[a], steps[a]));
        add(add(x, y), z)
    }

    /// Counts the nodes of `block` that `leaves` mark, or without those, all its nodes.
    #[inline(always)]
    fn count<S: Isa>(
        &self,
        isa: S,
        Samples { tree, tally, .. }: &Samples,
        block: NodeBox,
        leaves: Option<&mut [ActiveLeaf]>,
        levels: &mut Vec<Candidates>,
        job: &Job,
    ) -> Result<()> {
        let Region { grid, metric, max_distance, .. } = self.region;
        let (centre, half) = (centre(&block), half(&block));
        let middle = add(metric.apply(self.fine.origin), self.offset(centre));
        let corners: [Point; 8] = from_fn(|corner| {
            add(
                middle,
                self.offset(from_fn(|a| if corner >> a & 1 == 0 { -half[a] } else { half[a] })),
            )
        });

        // A sample that is nearer than this one anywhere in the block is so at a corner.
        let nearest = tree.points[tree.nearest(middle, 0, ORDINARY_NODES).0];
        let limits2 = corners.map(|corner| distance2(corner, nearest));
        let farthest2 = limits2.into_iter().fold(0.0, f64::max);
        let reach = farthest2.sqrt() + dot(half, self.steps);
        let stretch = metric.stretch();
        let position_error =
            4.0 * f64::EPSILON * (grid.magnitude() * stretch + magnitude(middle) + reach);
        let arithmetic_error = 16.0 * f64::EPSILON * reach * reach;
        let tolerance = 4.0 * reach * position_error + arithmetic_error;
        let (around, limit2) = (Bounds::around(corners), max_distance.powi(2) + tolerance);

        levels.resize_with(levels.len().max(LEVELS), Candidates::default);
        levels[0].clear();
        let most = lookup::most_candidates(block.nodes());
        tree.descend(|node| {
            let is_near =
                |(&corner, limit2)| node.bounds.gap2(&Bounds::point(corner)) <= limit2 + tolerance;
            let wanted = levels[0].len() <= most
                && node.bounds.gap2(&around) <= limit2
                && corners.iter().zip(limits2).any(is_near);
            if wanted && node.is_leaf() {
                for place in node.range() {
                    let offset = sub(tree.points[place], middle);
                    let slopes = self.strides.map(|stride| -2.0 * dot(offset, stride));
                    levels[0].push(place, dot(offset, offset), slopes);
                }
            }
            wanted
        });
        levels[0].seal();
        let task = Task {
            layout: self,
            tree,
            centre,
            middle,
            position_error,
            arithmetic_error,
            tolerance,
            job,
        };
        let scratch = &mut Scratch::new(tally.buffer());
        if levels[0].len() > most {
            return task.look_up(isa, &block, leaves.as_deref(), scratch);
        }
        task.divide(isa, block, leaves, levels, scratch)
    }
}

impl<'a> Task<'a> {
    /// The most that squared distances can differ by and still tie, at about this distance.
    #[inline(always)]
    fn tolerance_at(&self, distance: f64) -> f64 {
        2.0 * distance * self.position_error + self.arithmetic_error
    }

    /// Counts the nodes of `block`, given in `levels[0]` every sample that may be nearest to one.
    fn divide<S: Isa>(
        &self,
        isa: S,
        block: NodeBox,
        leaves: Option<&mut [ActiveLeaf]>,
        levels: &mut [Candidates],
        scratch: &mut Scratch<'a>,
    ) -> Result<()> {
        let layout = self.layout;
        let (middle, half) = (sub(centre(&block), self.centre), half(&block));
        let (given, rest) = levels.split_first_mut().expect("a level for each halving");
        let fits = layout.leaf.holds(&block);
        let active = if fits { layout.leaf.active(&block, leaves.as_deref()) } else { u64::MAX };
        if given.len() == 0 || active == 0 || leaves.as_deref().is_some_and(<[_]>::is_empty) {
            return Ok(());
        }
        self.job.check()?;
        let least = within!(isa, rest[0].keep_unshadowed(isa, given, middle, half, self.tolerance));

        let offset = layout.offset(middle);
        let distance = (least + dot(offset, offset) + self.arithmetic_error).max(0.0).sqrt();
        let radius = dot(half, layout.steps);
        let limit = layout.region.max_distance;
        let all_in_reach = distance + radius < limit;
        if distance - radius > limit + self.tolerance.sqrt() {
            return Ok(());
        }
        if rest[0].len() == 1 && all_in_reach {
            let nodes = match leaves {
                None => block.nodes() as u32,
                Some(leaves) => leaves.iter().map(|leaf| leaf.nodes.count_ones()).sum(),
            };
            scratch.totals.add(rest[0].sample(0), i64::from(nodes) * UNIT);
            return Ok(());
        }
        if lookup::is_quicker(block.nodes(), rest[0].len(), scratch.looked_up) {
            return self.look_up(isa, &block, leaves.as_deref(), scratch);
        }
        if fits {
            scratch.looked_up = 0;
            let tolerance = self.tolerance_at(distance + radius);
            within!(
                isa,
                self.finish(isa, (&block, active), &rest[0], all_in_reach, tolerance, scratch)
            );
            return Ok(());
        }

        let splittable = |a: usize| block.shape[a] > layout.leaf.shape[a];
        let length = |a: usize| block.shape[a] as f64 * layout.steps[a];
        let axis = longest(from_fn(|a| if splittable(a) { length(a) } else { -1.0 }));
        let [first, second] = block.split(axis, block.shape[axis].next_power_of_two() / 2);
        let (in_first, in_second) = match leaves {
            None => (None, None),
            Some(leaves) => {
                let count = partition(leaves, axis, second.start[axis]);
                let (before, after) = leaves.split_at_mut(count);
                (Some(before), Some(after))
            }
        };
        self.divide(isa, first, in_first, rest, scratch)?;
        self.divide(isa, second, in_second, rest, scratch)
    }
}
