//! Sums of weighted covariances over many pairs of points, with no matrix stored.
//!
//! For one structure, the points are mapped so that plain distance is the normalised one, and
//! gathered into leaves of 16 and groups of leaves. A pair of groups, a pair of leaves or a vector
//! of points is passed over if its box lies beyond the range of a spherical structure. Each
//! covariance is found once, and serves both of its points.
//!
//! Each pair of groups is summed on its own, and those sums are added in a fixed order. So the
//! result is the same to the bit for any number of threads.

use std::ops::Range;

use rayon::prelude::*;

use crate::geometry::{Bounds, Point};
use crate::job::{collected, filled, tasks};
use crate::simd::{Isa, Lanes};
use crate::tree::{LEAF, Tree};
use crate::variogram::{Shape, Structure};
use crate::{Job, Result, dispatch};

/// The most leaves in a group. A pair of groups is then a task of up to half a millisecond.
const GROUP: usize = 32;
/// Pairs of groups whose sums are held at once, in 8 MB.
const PAIRS_AT_ONCE: usize = 1024;

/// One number for each point of a leaf.
type Column = [f64; LEAF];

/// Points in columns: x, y, z and d. A short leaf repeats its last point, with no weight.
struct Leaf {
    columns: [Column; 4],
    bounds: Bounds,
}

impl Leaf {
    fn new(count: usize, point: impl Fn(usize) -> (Point, f64)) -> Leaf {
        let (mut columns, mut bounds) = ([[0.0; LEAF]; 4], Bounds::EMPTY);
        for place in 0..LEAF {
            let (at, d) = point(place.min(count - 1));
            columns.iter_mut().zip([at[0], at[1], at[2], d]).for_each(|(all, x)| all[place] = x);
            bounds = bounds.join(&Bounds::point(at));
        }
        Leaf { columns, bounds }
    }
}

/// Leaves, and for each group its run of them and its box.
struct Grouped {
    leaves: Vec<Leaf>,
    groups: Vec<(Range<usize>, Bounds)>,
}

/// One of the two sides of a sum: some leaves, and their points' weights.
#[derive(Clone, Copy)]
struct Weighted<'a> {
    points: &'a Grouped,
    weights: &'a [Column],
}

/// The sites, arranged for one structure.
pub struct Products<'a> {
    structure: &'a Structure,
    /// The squared normalised distance beyond which the covariance is 0.
    range2: f64,
    sites: Grouped,
    /// The site at each place in the leaves.
    order: Vec<u32>,
}

impl<'a> Products<'a> {
    /// `d` is empty, or holds each site's, which counts in units of `d_range`.
    pub fn new(
        structure: &'a Structure,
        points: impl IndexedParallelIterator<Item = Point>,
        (d, d_range): (&[f64], f64),
        job: &Job,
    ) -> Result<Products<'a>> {
        let tree = Tree::new(points.map(|at| structure.transform.apply(at)), job)?;
        let leaf = |(points, ids): (&[Point], &[u32])| {
            let d = |place: usize| d.get(ids[place] as usize).map_or(0.0, |d| d / d_range);
            Leaf::new(points.len(), |place| (points[place], d(place)))
        };
        let leaves =
            collected(tree.points.par_chunks(LEAF).zip(tree.ids.par_chunks(LEAF)).map(leaf))?;
        let mut groups = Vec::new();
        tree.descend(|node| {
            let leaves = node.range().start / LEAF..node.range().end.div_ceil(LEAF);
            let too_large = leaves.len() > GROUP;
            if !too_large {
                groups.push((leaves, node.bounds));
            }
            too_large
        });
        let range2 = if structure.shape == Shape::Spherical { 1.0 } else { f64::INFINITY };
        Ok(Products { structure, range2, sites: Grouped { leaves, groups }, order: tree.ids })
    }

    /// An upper bound on the pairs of sites that [`Products::add_product`] evaluates.
    pub fn pairs(&self) -> f64 {
        let size = |group: usize| (LEAF * self.sites.groups[group].0.len()) as f64;
        self.within_range(&self.sites, true).map(|(a, b)| size(a) * size(b)).sum()
    }

    /// Adds `C w` to `out`, where `C` holds this structure's covariances between the sites.
    pub fn add_product(&self, w: &[f64], out: &mut [f64], job: &Job) -> Result<()> {
        let mut weights = filled(self.sites.leaves.len(), [0.0; LEAF])?;
        for (weight, &site) in weights.as_flattened_mut().iter_mut().zip(&self.order) {
            *weight = w[site as usize];
        }
        let sites = Weighted { points: &self.sites, weights: &weights };
        self.add_sums(sites, sites, true, out, job)
    }

    /// Adds to `out` each site's weighted sum of covariances with `points`, which have no d.
    /// Points that follow each other should be close together.
    pub fn add_covariances(
        &self,
        points: &[(Point, f64)],
        out: &mut [f64],
        job: &Job,
    ) -> Result<()> {
        let leaf = |points: &[(Point, f64)]| {
            Leaf::new(points.len(), |place| (self.structure.transform.apply(points[place].0), 0.0))
        };
        let leaves = collected(points.par_chunks(LEAF).map(leaf))?;
        let group = |first: usize| {
            let run = first..leaves.len().min(first + GROUP);
            let boxes = leaves[run.clone()].iter();
            (run, boxes.fold(Bounds::EMPTY, |all, leaf| all.join(&leaf.bounds)))
        };
        let groups = (0..leaves.len()).step_by(GROUP).map(group).collect();
        // The sites' own weights only serve the sums at the points, which are not wanted.
        let mut weights = filled(leaves.len(), [0.0; LEAF])?;
        let unused = filled(self.sites.leaves.len(), [0.0; LEAF])?;
        weights.as_flattened_mut().iter_mut().zip(points).for_each(|(w, point)| *w = point.1);
        let from = Weighted { points: &Grouped { leaves, groups }, weights: &weights };
        self.add_sums(from, Weighted { points: &self.sites, weights: &unused }, false, out, job)
    }

    /// Each group of `from` with each group of sites in its range. If `from` is the sites
    /// themselves (`mutual`), a pair comes once.
    fn within_range(&self, from: &Grouped, mutual: bool) -> impl Iterator<Item = (usize, usize)> {
        let sites = &self.sites.groups;
        from.groups.iter().enumerate().flat_map(move |(a, (_, bounds))| {
            let others = if mutual { a } else { 0 }..sites.len();
            others.filter(move |&b| sites[b].1.gap2(bounds) < self.range2).map(move |b| (a, b))
        })
    }

    fn add_sums(
        &self,
        from: Weighted,
        to: Weighted,
        mutual: bool,
        out: &mut [f64],
        job: &Job,
    ) -> Result<()> {
        let mut add = |leaves: &Range<usize>, sums: &[Column]| {
            for (&site, sum) in self.order[leaves.start * LEAF..].iter().zip(sums.as_flattened()) {
                out[site as usize] += self.structure.sill * sum;
            }
        };
        let mut pairs = self.within_range(from.points, mutual).peekable();
        while pairs.peek().is_some() {
            let some: Vec<_> = pairs.by_ref().take(PAIRS_AT_ONCE).collect();
            let sum = |&(a, b): &(usize, usize)| {
                job.check()?;
                let is_diagonal = mutual && a == b;
                Ok(dispatch!(job, |isa| self.between_groups(isa, (from, a), (to, b), is_diagonal)))
            };
            let sums = tasks(&some).map(sum).collect::<Result<Vec<_>>>()?;
            for (&(a, b), [at_from, at_to]) in some.iter().zip(sums) {
                add(&to.points.groups[b].0, &at_to);
                if mutual {
                    add(&from.points.groups[a].0, &at_from);
                }
            }
        }
        Ok(())
    }

    /// For a sill of 1, each group's sums of covariances with the other's weighted points.
    /// On the diagonal the two groups are one, and its sums are those two added together.
    #[inline(always)]
    fn between_groups<S: Isa>(
        &self,
        isa: S,
        (from, a): (Weighted, usize),
        (to, b): (Weighted, usize),
        is_diagonal: bool,
    ) -> [Vec<Column>; 2] {
        let (rows, (columns, around)) = (from.points.groups[a].0.clone(), &to.points.groups[b]);
        let [mut at_from, mut at_to] = [rows.len(), columns.len()].map(|n| vec![[0.0; LEAF]; n]);
        for (row, at_from) in rows.zip(&mut at_from) {
            let leaf = &from.points.leaves[row];
            if leaf.bounds.gap2(around) >= self.range2 {
                continue;
            }
            let mut sums = [Lanes::splat(isa, 0.0); LEAF];
            for column in if is_diagonal { row } else { columns.start }..columns.end {
                let other = &to.points.leaves[column];
                if leaf.bounds.gap2(&other.bounds) < self.range2 {
                    // A leaf with itself meets each pair in both orders, so one side is left out.
                    let is_same = is_diagonal && row == column;
                    let weights = if is_same { &[0.0; LEAF] } else { &to.weights[column] };
                    let at_to = &mut at_to[column - columns.start];
                    self.between_leaves(
                        isa,
                        (leaf, &from.weights[row], &mut sums),
                        (other, weights, at_to),
                    );
                }
            }
            for (total, sum) in at_from.iter_mut().zip(sums) {
                *total = sum.sum();
            }
        }
        [at_from, at_to]
    }

    /// For each point i of `from` and j of `to`: `to_sums[j] += C(i, j) from_weights[i]`, and
    /// `from_sums[i] += C(i, j) to_weights[j]` in the lane of j.
    #[inline(always)]
    fn between_leaves<S: Isa>(
        &self,
        isa: S,
        (from, from_weights, from_sums): (&Leaf, &Column, &mut [Lanes<S>; LEAF]),
        (to, to_weights, to_sums): (&Leaf, &Column, &mut Column),
    ) {
        let (zero, Bounds { lower, upper }) = (Lanes::splat(isa, 0.0), from.bounds);
        for first in (0..LEAF).step_by(S::WIDTH) {
            let (mut at, mut gap2) = ([zero; 4], zero);
            for (at, column) in at.iter_mut().zip(&to.columns) {
                *at = Lanes::load(isa, &column[first..]);
            }
            for a in 0..3 {
                let gap = at[a] - at[a].max(zero.all(lower[a])).min(zero.all(upper[a]));
                gap2 = gap2.plus(gap, gap);
            }
            if gap2.lt(zero.all(self.range2)).bits() == 0 {
                continue;
            }
            let distance = {
                #[inline(always)]
                |i: usize| {
                    let [x, y, z, d] = &from.columns;
                    let (x, y, z, d) = (at[0] - x[i], at[1] - y[i], at[2] - z[i], at[3] - d[i]);
                    ((x * x).plus(y, y) + (z * z).plus(d, d)).sqrt()
                }
            };
            let weights = Lanes::load(isa, &to_weights[first..]);
            let mut sums = [Lanes::load(isa, &to_sums[first..]), zero];
            let mut add = {
                #[inline(always)]
                |i: usize, entry: Lanes<S>| {
                    sums[i % 2] = sums[i % 2].plus(entry, zero.all(from_weights[i]));
                    from_sums[i] = from_sums[i].plus(entry, weights);
                }
            };
            if self.structure.shape == Shape::Spherical {
                // Its few operations fit in the time that the divider takes for the next root.
                for i in 0..LEAF {
                    add(i, Shape::Spherical.covariance(distance(i)));
                }
            } else {
                // Short loops, one after the other, let the processor overlap more of their steps.
                let mut entries = [zero; LEAF];
                for (i, entry) in entries.iter_mut().enumerate() {
                    *entry = distance(i);
                }
                // Naming the shape in each arm gives each its own loop.
                match self.structure.shape {
                    Shape::Exponential => to_covariances(Shape::Exponential, &mut entries),
                    Shape::Gaussian => to_covariances(Shape::Gaussian, &mut entries),
                    shape => to_covariances(shape, &mut entries),
                }
                for (i, &entry) in entries.iter().enumerate() {
                    add(i, entry);
                }
            }
            (sums[0] + sums[1]).store(&mut to_sums[first..]);
        }
    }
}

#[inline(always)]
fn to_covariances<S: Isa>(shape: Shape, distances: &mut [Lanes<S>; LEAF]) {
    for entries in distances.as_chunks_mut::<4>().0 {
        *entries = shape.covariances(*entries);
    }
}
