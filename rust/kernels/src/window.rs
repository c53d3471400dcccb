//! Moving-window declustering: how many samples lie within an ellipsoid around each.

use rayon::prelude::*;

use crate::geometry::{Ellipsoid, Point, magnitude, sub};
use crate::job::filled;
use crate::simd::{Isa, Lanes};
use crate::tree::{LEAF, Node, Tree};
use crate::{Job, Result, dispatch};

/// The count for each sample, itself included.
pub fn counts(points: &[Point], window: &Ellipsoid, job: &Job) -> Result<Vec<f64>> {
    let metric = window.metric();
    let tree = Tree::new(points.par_iter().map(|&at| metric.apply(sub(at, points[0]))), job)?;
    // A sample on the surface is inside, however its coordinates were rounded.
    let rounding =
        8.0 * f64::EPSILON * (magnitude(points[0]) * metric.stretch() + window.ranges[0]);
    let radius2 = (window.ranges[0] + rounding).powi(2);

    let leaves = tree.leaves.par_iter().map(|&node| &tree.nodes[node as usize]);
    let mut in_tree_order = filled(points.len(), 0.0)?;
    job.expect(points.len());
    in_tree_order.par_chunks_mut(LEAF).zip(leaves).with_max_len(64).try_for_each(
        |(counts, leaf)| {
            let found = dispatch!(job, |isa| count_around(isa, &tree, leaf, radius2));
            counts.copy_from_slice(&found[..counts.len()]);
            job.advance(counts.len())
        },
    )?;
    let mut counts = filled(points.len(), 0.0)?;
    tree.ids.iter().zip(in_tree_order).for_each(|(&row, count)| counts[row as usize] = count);
    Ok(counts)
}

/// The counts for all the samples of a leaf, side by side.
#[inline(always)]
fn count_around<S: Isa>(isa: S, tree: &Tree, leaf: &Node, radius2: f64) -> [f64; LEAF] {
    let mut centres = [[0.0; LEAF]; 3];
    for (i, at) in tree.points[leaf.range()].iter().enumerate() {
        (0..3).for_each(|a| centres[a][i] = at[a]);
    }
    let (mut counts, mut within_every_window) = ([0.0; LEAF], 0);
    tree.descend(
        #[inline(always)]
        |node| {
            if node.bounds.gap2(&leaf.bounds) > radius2 {
                return false;
            }
            if node.bounds.span2(&leaf.bounds) <= radius2 {
                within_every_window += node.range().len();
                return false;
            }
            for at in if node.is_leaf() { &tree.points[node.range()] } else { &[] } {
                for first in (0..LEAF / S::WIDTH).map(|vector| vector * S::WIDTH) {
                    let mut distance2 = Lanes::splat(isa, 0.0);
                    for a in 0..3 {
                        let offset = Lanes::load(isa, &centres[a][first..]) - at[a];
                        distance2 = distance2.plus(offset, offset);
                    }
                    let count = Lanes::load(isa, &counts[first..]);
                    let inside = distance2.le(count.all(radius2));
                    inside.select(count + 1.0, count).store(&mut counts[first..]);
                }
            }
            true
        },
    );
    counts.map(|count| count + within_every_window as f64)
}
