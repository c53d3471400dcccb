//! The search for the samples that cut a cell.
//!
//! The cell is first cut by the samples of the few nearest leaves of the tree, which nearly
//! finishes an ordinary cell. The rest of the tree is then tested against the cell's vertices, a
//! level at a time, and only the nodes that could still cut it are opened.
//!
//! A cell that faces a densely sampled hole, or open ground, can be cut by thousands of samples.
//! One sample from each node that is opened then cuts it at once. So the cell takes its rough
//! shape first, and most nodes are out of its reach before they are opened.

use std::cell::RefCell;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;

use super::Precision;
use super::candidates::{Candidates, Leaf};
use super::cell::Cell;
use super::reach::{Reach, VertexGroup};
use super::surroundings::Surroundings;
use crate::geometry::Point;
use crate::job::collected;
use crate::simd::Isa;
use crate::tree::{LEAF, ORDINARY_NODES, Tree};
use crate::{Job, Result, dispatch};

/// A tree of sites, with what the search needs beside it.
pub struct Index {
    pub tree: Tree,
    /// How many nodes a search opens before it changes to turned boxes.
    pub ordinary_nodes: usize,
    leaves: Vec<Leaf>,
    /// Tells this index from every other, in the buffers that a thread keeps.
    id: u64,
}

impl Index {
    pub fn new(tree: Tree) -> Result<Self> {
        static NEXT_ID: AtomicU64 = AtomicU64::new(1);
        Ok(Self {
            leaves: collected(tree.points.par_chunks(LEAF).map(Leaf::new))?,
            ordinary_nodes: ORDINARY_NODES,
            id: NEXT_ID.fetch_add(1, Relaxed),
            tree,
        })
    }

    /// Cuts `cell` by the neighbours of `site`, and counts the cuts.
    pub fn cut(
        &self,
        cell: &mut impl Cell,
        site: usize,
        precision: Precision,
        job: &Job,
    ) -> Result<usize> {
        thread_local! {
            static SEARCH: RefCell<Box<Search>> = RefCell::default();
        }
        SEARCH.with_borrow_mut(|search| {
            search.candidates.reset(precision);
            dispatch!(job, |isa| search.run(isa, self, site, cell, job))?;
            Ok(search.candidates.cuts())
        })
    }

    /// See [`Tree::within`].
    #[inline(always)]
    pub fn within(&self, at: Point, limit2: f64, found: impl FnMut(usize, f64) -> f64) {
        self.tree.within(at, limit2, self.ordinary_nodes, found);
    }
}

/// The buffers of a search, kept from cell to cell.
#[derive(Default)]
struct Search {
    surroundings: Surroundings,
    /// The index, the leaf and the count of nearest leaves that those are for.
    seen_from: (u64, usize, usize),
    candidates: Candidates,
    vertices: Vec<VertexGroup>,
    /// The nodes to test, each level after the one above it.
    queue: Vec<usize>,
}

impl Search {
    #[inline(always)]
    fn run<S: Isa, C: Cell>(
        &mut self,
        isa: S,
        index: &Index,
        site: usize,
        cell: &mut C,
        job: &Job,
    ) -> Result<()> {
        let Search { surroundings, seen_from, candidates, vertices, queue } = self;
        let (tree, at) = (&index.tree, index.tree.points[site]);
        let own = (index.id, site / LEAF, C::NEAREST_LEAVES);
        if std::mem::replace(seen_from, own) != own {
            surroundings.move_to(tree, site / LEAF, C::NEAREST_LEAVES);
        }
        for near in &surroundings.nearest {
            let sites = tree.nodes[near.node()].range();
            candidates.add_leaf(&index.leaves[sites.start / LEAF], sites.len(), at);
        }
        queue.clear();
        let (mut next, mut opened) = (0, 0);
        while !candidates.is_empty() {
            job.check()?;
            candidates.prepare();
            cell.cut_by_all(isa, candidates);
            candidates.clear();
            let reach = Reach {
                vertices: cell.vertex_groups(vertices),
                least_depth: candidates.least_depth(),
            };
            if next == 0 {
                let limit2 = reach.limit2(isa);
                let near = surroundings.others.iter().take_while(|other| other.gap2() <= limit2);
                queue.extend(near.map(|other| other.node()));
            }
            let level_end = queue.len();
            while let Some(&number) = queue.get(next) {
                let is_ordinary = opened < index.ordinary_nodes;
                if candidates.is_full()
                    || !is_ordinary && next >= level_end && !candidates.is_empty()
                {
                    break;
                }
                next += 1;
                let node = &tree.nodes[number];
                let is_reached = match is_ordinary {
                    true => reach.meets(isa, &node.bounds, at),
                    false => reach.meets_turned(isa, tree.turned(number), at),
                };
                if !is_reached {
                    continue;
                }
                opened += 1;
                let sites = node.range();
                if node.is_leaf() {
                    candidates.add_leaf(&index.leaves[sites.start / LEAF], sites.len(), at);
                } else {
                    queue.extend(tree.children(number));
                    if !is_ordinary {
                        candidates.add_sample(tree.points[sites.start + sites.len() / 2], at);
                    }
                }
            }
        }
        Ok(())
    }
}
