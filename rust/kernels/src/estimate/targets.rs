//! The places to estimate, in chunks for threads and in tiles for the search.

use std::array::from_fn;

use rayon::prelude::*;

use crate::geometry::{Point, Transform, magnitude};
use crate::grid::{Grid, Index as Shape};
use crate::search::{Index, Target};
use crate::tree::Tree;
use crate::{Job, Result};

/// Targets that share one list of candidates. More make the list longer for each of them.
const TILE: usize = 32;
/// The most targets in one thread's task: a few milliseconds of work.
const CHUNK: usize = 4096;

#[derive(Clone, Copy)]
pub enum Places<'a> {
    Grid(Grid<'a>),
    /// A point with a NaN coordinate is passed over.
    Points(&'a [Point]),
}

impl Places<'_> {
    pub fn count(&self) -> usize {
        match self {
            Places::Grid(grid) => grid.whole().nodes(),
            Places::Points(points) => points.len(),
        }
    }
}

/// The targets of a job. Mirrors `decluster.model.regions.nodes.Nodes`.
#[derive(Clone, Copy)]
pub struct Nodes<'a> {
    pub places: Places<'a>,
    /// Each block's own size, along the blocks' axes.
    pub sizes: Option<&'a [Point]>,
    /// The unit vectors along those axes.
    pub rotation: [Point; 3],
    /// What each node counts for in a total. Without them, each counts for 1.
    pub volumes: Option<&'a [f64]>,
}

/// The places of a job, arranged for the search.
pub struct Targets<'a> {
    /// How many places there are, active or not.
    pub count: usize,
    /// See [`Nodes`].
    pub sizes: Option<&'a [Point]>,
    volumes: Option<&'a [f64]>,
    layout: Layout<'a>,
}

enum Layout<'a> {
    Grid {
        grid: Grid<'a>,
        skipped: Shape,
        chunk: Shape,
        tile: Shape,
        /// The nodes of a tile, in the order in which they are searched.
        steps: Vec<Shape>,
    },
    /// `order` keeps near points together.
    Points { points: &'a [Point], order: Vec<u32>, chunk: usize },
}

/// The nodes of a tile, in an order that keeps each half of it compact, and each half of those.
fn tile_steps(grid: &Grid, metric: &Transform) -> Vec<Shape> {
    let mut steps = vec![[0; 3]];
    for nodes in (0..TILE.ilog2()).map(|doubling| 1 << doubling) {
        let [half, whole] = [nodes, 2 * nodes].map(|nodes| grid.compact_shape(nodes, metric));
        if half != whole {
            // The second half runs backward, so that it starts beside the end of the first.
            let shifted = |step: &Shape| from_fn(|a| step[a] + whole[a] - half[a]);
            steps.extend(Vec::from_iter(steps.iter().rev().map(shifted)));
        }
    }
    steps
}

impl<'a> Targets<'a> {
    pub fn new(places: Places<'a>, index: &Index, job: &Job) -> Result<Targets<'a>> {
        let rotation = Transform::IDENTITY.rows;
        Targets::of_nodes(
            Nodes { places, sizes: None, rotation, volumes: None },
            [0; 3],
            index,
            job,
        )
    }

    /// A grid that was cut from a larger one keeps that one's origin. `skipped` counts the nodes
    /// before it along each axis, so that its positions round exactly as they did.
    pub fn of_nodes(
        nodes: Nodes<'a>,
        skipped: Shape,
        index: &Index,
        job: &Job,
    ) -> Result<Targets<'a>> {
        let (metric, count) = (&index.search.metric, nodes.places.count());
        // Small jobs still need enough chunks to keep every thread busy.
        let chunk = (count / 64).clamp(2 * TILE, CHUNK).next_power_of_two();
        let layout = match nodes.places {
            Places::Grid(grid) => {
                let [chunk, tile] = [chunk, TILE].map(|nodes| grid.compact_shape(nodes, metric));
                Layout::Grid { grid, skipped, chunk, tile, steps: tile_steps(&grid, metric) }
            }
            Places::Points(points) => {
                let is_located = |&i: &usize| !points[i].iter().any(|x| x.is_nan());
                let located: Vec<u32> = (0..count).filter(is_located).map(|i| i as u32).collect();
                let images = located.par_iter().map(|&i| metric.apply(points[i as usize]));
                let mut order = Tree::new(images, job)?.ids;
                order.iter_mut().for_each(|id| *id = located[*id as usize]);
                Layout::Points { points, order, chunk }
            }
        };
        Ok(Targets { count, sizes: nodes.sizes, volumes: nodes.volumes, layout })
    }

    /// The target's own block size, if it has one.
    pub fn size(&self, target: &Target) -> Option<Point> {
        self.sizes.map(|sizes| sizes[target.index])
    }

    pub fn volume(&self, target: &Target) -> f64 {
        self.volumes.map_or(1.0, |volumes| volumes[target.index])
    }

    pub fn chunks(&self) -> usize {
        match &self.layout {
            Layout::Grid { grid, chunk, .. } => grid.whole().parts(*chunk),
            Layout::Points { order, chunk, .. } => order.len().div_ceil(*chunk),
        }
    }

    /// Calls `visit` with the active targets of each tile of a chunk.
    pub fn for_each_tile(
        &self,
        number: usize,
        index: &Index,
        mut visit: impl FnMut(&[Target]) -> Result<()>,
    ) -> Result<()> {
        let mut targets = Vec::with_capacity(TILE);
        match &self.layout {
            Layout::Grid { grid, skipped, chunk, tile, steps } => {
                let (nodes, reference) =
                    (grid.whole().part(*chunk, number), magnitude(grid.origin));
                for part in (0..nodes.parts(*tile)).map(|part| nodes.part(*tile, part)) {
                    targets.clear();
                    let end = part.end();
                    for step in steps {
                        let node: Shape = from_fn(|a| part.start[a] + step[a]);
                        if (0..3).all(|a| node[a] < end[a]) && grid.is_active(grid.flat(node)) {
                            let at = grid.node(from_fn(|a| node[a] + skipped[a]));
                            targets.push(index.target(grid.flat(node), at, reference));
                        }
                    }
                    if !targets.is_empty() {
                        visit(&targets)?;
                    }
                }
            }
            Layout::Points { points, order, chunk } => {
                for tile in order[number * chunk..].chunks(TILE).take(chunk / TILE) {
                    targets.clear();
                    targets.extend(
                        tile.iter().map(|&i| index.target(i as usize, points[i as usize], 0.0)),
                    );
                    visit(&targets)?;
                }
            }
        }
        Ok(())
    }
}
