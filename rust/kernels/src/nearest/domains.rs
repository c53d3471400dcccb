//! The ground of each domain where there is no rock-type model: a node belongs to the domain of
//! its nearest sample.

use rayon::prelude::*;

use super::NO_DOMAIN;
use crate::geometry::{Point, magnitude, sub};
use crate::grid::Grid;
use crate::job::filled;
use crate::tree::{Closest, Tree};
use crate::{Job, Result, dispatch};

/// Nodes in one task.
const CHUNK: usize = 4096;
/// Nodes that are searched for together.
const BATCH: usize = 64;

pub struct NodeDomains {
    /// For each node, the first of its nearest domains.
    pub domains: Vec<u16>,
    /// Each node that is equally near to a further domain, with that domain.
    pub ties: Vec<(usize, u16)>,
}

/// For the nodes of a grid. `domains` gives each sample's, and they must be below [`NO_DOMAIN`].
pub fn of_nodes(points: &[Point], domains: &[u32], grid: &Grid, job: &Job) -> Result<NodeDomains> {
    let local = Grid { origin: [0.0; 3], ..*grid };
    let offset = |node| grid.is_active(node).then(|| local.node(grid.index(node)));
    of_offsets(points, domains, (grid.origin, grid.magnitude()), grid.whole().nodes(), offset, job)
}

/// The same for a list of nodes, with NaN for one that is not active.
pub fn of_centres(
    points: &[Point],
    domains: &[u32],
    centres: &[Point],
    job: &Job,
) -> Result<NodeDomains> {
    let is_active = |at: &&Point| !at.iter().any(|x| x.is_nan());
    let largest = centres.iter().filter(is_active).map(|&at| magnitude(at)).fold(0.0, f64::max);
    let origin = centres.iter().find(is_active).copied().unwrap_or_default();
    let offset = |node: usize| Some(&centres[node]).filter(is_active).map(|&at| sub(at, origin));
    of_offsets(points, domains, (origin, largest), centres.len(), offset, job)
}

/// `offset` gives each active node from `origin`, and `largest` is their largest coordinate.
fn of_offsets(
    points: &[Point],
    domains: &[u32],
    (origin, largest): (Point, f64),
    nodes: usize,
    offset: impl Fn(usize) -> Option<Point> + Sync,
    job: &Job,
) -> Result<NodeDomains> {
    let tree = Tree::new(points.par_iter().map(|&at| sub(at, origin)), job)?;
    let rounding = 8.0 * f64::EPSILON * largest;
    let tied = |squared: f64| (squared.sqrt() * (1.0 + 1e-14) + rounding).powi(2);
    let domain_of = |place: usize| domains[tree.ids[place] as usize] as u16;
    let mut found = filled(nodes, NO_DOMAIN)?;
    job.expect(found.len());
    let ties = found.par_chunks_mut(CHUNK).enumerate().map(|(chunk, found)| {
        let (mut ties, mut nearest) = (Vec::new(), Vec::new());
        let active = (0..found.len()).filter_map(|n| Some((n, offset(chunk * CHUNK + n)?)));
        let (nodes, places): (Vec<usize>, Vec<Point>) = active.unzip();
        let closest = &mut Closest::default();
        for (nodes, places) in nodes.chunks(BATCH).zip(places.chunks(BATCH)) {
            let each = dispatch!(job, |isa| {
                Vec::from_iter(closest.find(isa, &tree, places, f64::INFINITY, tied))
            });
            for (&node, samples) in nodes.iter().zip(each) {
                nearest.clear();
                nearest.extend(samples.iter().map(|&(place, _)| domain_of(place)));
                nearest.sort_unstable();
                nearest.dedup();
                found[node] = nearest[0];
                ties.extend(nearest[1..].iter().map(|&further| (chunk * CHUNK + node, further)));
            }
        }
        job.advance(found.len()).map(|()| ties)
    });
    let ties = ties.collect::<Result<Vec<_>>>()?.concat();
    Ok(NodeDomains { domains: found, ties })
}
