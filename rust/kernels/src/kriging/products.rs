//! Sums of weighted covariances over many pairs of points, with no matrix stored.
//!
//! For one structure, the points are mapped so that plain distance is the normalised one, and
//! gathered into leaves of 16 and groups of leaves. A pair of groups is passed over if their boxes
//! lie beyond the range of a spherical structure.
//!
//! Each pair of groups is summed on its own, and those sums are added in a fixed order. So the
//! result is the same to the bit for any number of threads.

use std::ops::Range;

use rayon::prelude::*;

use super::group_pair::{Column, GROUP, Group, GroupPair, Leaf, Sums};
use crate::geometry::{Bounds, Point};
use crate::job::{collected, filled, tasks};
use crate::tree::{LEAF, Tree};
use crate::variogram::{Shape, Structure};
use crate::{Job, Result, dispatch};

/// For each thread, the pairs of groups whose sums are held at once, in 1 MB.
const PAIRS_AT_ONCE: usize = 128;

#[derive(Clone, Copy, PartialEq)]
pub enum Precision {
    /// Where it is possible. It takes about half the time.
    Single,
    Double,
}

/// One of the two sides of a sum: some groups, and the weights of the points in all their leaves.
#[derive(Clone, Copy)]
struct Weighted<'a> {
    groups: &'a [Group],
    weights: &'a [Column],
}

/// The sites, arranged for one structure.
pub struct Products<'a> {
    structure: &'a Structure,
    /// The squared normalised distance beyond which the covariance is 0.
    range2: f64,
    d_range: f64,
    groups: Vec<Group>,
    /// Their boxes, side by side, since every pair of them is compared.
    boxes: Vec<Bounds>,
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
        let leaf = |number: usize| {
            let point = |place: usize| {
                let d = d.get(tree.ids[place] as usize).map_or(0.0, |d| d / d_range);
                (tree.points[place], d)
            };
            Leaf::new(tree.ids.len() - number * LEAF, |place| point(number * LEAF + place))
        };
        let group = |run: Range<usize>| {
            let leaves = run.start / LEAF..run.end.div_ceil(LEAF);
            Group::new(leaves.start, leaves.map(leaf).collect())
        };
        let groups = collected(tree.runs(GROUP).into_par_iter().map(group))?;
        let range2 = if structure.shape == Shape::Spherical { 1.0 } else { f64::INFINITY };
        let boxes = groups.iter().map(|group| group.bounds).collect();
        Ok(Products { structure, range2, d_range, groups, boxes, order: tree.ids })
    }

    /// An upper bound on the pairs of sites that [`Products::add_product`] evaluates.
    pub fn pairs(&self) -> f64 {
        let size = |group: &Group| (LEAF * group.leaves.len()) as f64;
        self.within_range(&self.groups, true).map(|(a, b)| size(a) * size(b)).sum()
    }

    /// A zero for each place in the leaves.
    fn zeros(&self) -> Result<Vec<Column>> {
        filled(self.order.len().div_ceil(LEAF), [0.0; LEAF])
    }

    /// Adds `C w` to `out`, where `C` holds this structure's covariances between the sites.
    pub fn add_product(
        &self,
        w: &[f64],
        precision: Precision,
        out: &mut [f64],
        job: &Job,
    ) -> Result<()> {
        let mut weights = self.zeros()?;
        for (weight, &site) in weights.as_flattened_mut().iter_mut().zip(&self.order) {
            *weight = w[site as usize];
        }
        let sites = Weighted { groups: &self.groups, weights: &weights };
        self.add_sums((sites, sites, true), precision, out, job)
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
        let group = |(number, points): (usize, &[_])| {
            Group::new(number * GROUP, points.chunks(LEAF).map(leaf).collect())
        };
        let groups = collected(points.par_chunks(GROUP * LEAF).enumerate().map(group))?;
        let mut weights = filled(points.len().div_ceil(LEAF), [0.0; LEAF])?;
        weights.as_flattened_mut().iter_mut().zip(points).for_each(|(w, point)| *w = point.1);
        let from = Weighted { groups: &groups, weights: &weights };
        // The sites' own weights only serve the sums at the points, which are not wanted.
        let to = Weighted { groups: &self.groups, weights: &self.zeros()? };
        self.add_sums((from, to, false), Precision::Double, out, job)
    }

    /// Calls `add` with sites and the terms of their sums of covariances with `points`, each of
    /// which comes with its d. The terms have single precision, and none is 0.
    pub fn for_each_sum(
        &self,
        points: &[(Point, f64)],
        job: &Job,
        mut add: impl FnMut(usize, f64),
    ) -> Result<()> {
        let scaled = |(at, d): (Point, f64)| (self.structure.transform.apply(at), d / self.d_range);
        let leaf = |points: &[(Point, f64)]| Leaf::new(points.len(), |place| scaled(points[place]));
        let zeros = [[0.0; LEAF]; GROUP];
        let mut sums = [zeros; 2];
        for some in points.chunks(GROUP * LEAF) {
            let (from, mut ones) = ([Group::new(0, some.chunks(LEAF).map(leaf).collect())], zeros);
            ones.as_flattened_mut()[..some.len()].fill(1.0);
            for (a, b) in self.within_range(&from, false) {
                self.sum_pair([(a, &ones), (b, &zeros)], false, Precision::Single, &mut sums, job)?;
                let at_sites = sums[1][..b.leaves.len()].as_flattened();
                let terms = self.order[b.first * LEAF..].iter().zip(at_sites);
                for (&site, sum) in terms.filter(|term| *term.1 != 0.0) {
                    add(site as usize, self.structure.sill * sum);
                }
            }
        }
        Ok(())
    }

    /// Sets `sums` for two groups, each with its weights.
    fn sum_pair(
        &self,
        [(from, from_weights), (to, to_weights)]: [(&Group, &[Column]); 2],
        is_diagonal: bool,
        precision: Precision,
        sums: &mut Sums,
        job: &Job,
    ) -> Result<()> {
        let (shape, range2) = (self.structure.shape, self.range2);
        let pair = GroupPair { from, to, from_weights, to_weights, is_diagonal, shape, range2 };
        let is_rough = precision == Precision::Single;
        if !(is_rough && dispatch!(job, |isa| pair.sum_roughly(isa, sums))) {
            dispatch!(job, |isa| pair.sum(isa, sums));
        }
        job.check()
    }

    /// Each group of `from` with each group of sites in its range. If `from` is the sites
    /// themselves (`mutual`), a pair comes once.
    fn within_range<'g>(
        &'g self,
        from: &'g [Group],
        mutual: bool,
    ) -> impl Iterator<Item = (&'g Group, &'g Group)> {
        from.iter().enumerate().flat_map(move |(number, a)| {
            let others = if mutual { number } else { 0 }..;
            let each = self.boxes[others.clone()].iter().zip(&self.groups[others]);
            each.filter(move |(bounds, _)| bounds.gap2(&a.bounds) < self.range2)
                .map(move |(_, b)| (a, b))
        })
    }

    /// `mutual` is as for [`Products::within_range`].
    fn add_sums(
        &self,
        (from, to, mutual): (Weighted, Weighted, bool),
        precision: Precision,
        out: &mut [f64],
        job: &Job,
    ) -> Result<()> {
        let mut totals = self.zeros()?;
        let mut add = |group: &Group, sums: &[Column]| {
            let totals = totals[group.range()].as_flattened_mut();
            totals.iter_mut().zip(sums.as_flattened()).for_each(|(total, sum)| *total += sum);
        };
        let sum = |(&(a, b), sums): (&(&Group, &Group), &mut Sums)| {
            let sides = [(a, &from.weights[a.range()]), (b, &to.weights[b.range()])];
            self.sum_pair(sides, mutual && a.first == b.first, precision, sums, job)
        };
        let (mut pairs, mut sums) = (self.within_range(from.groups, mutual).peekable(), Vec::new());
        while pairs.peek().is_some() {
            let some: Vec<_> =
                pairs.by_ref().take(PAIRS_AT_ONCE * rayon::current_num_threads()).collect();
            sums.resize(some.len(), [[[0.0; LEAF]; GROUP]; 2]);
            tasks(some.par_iter().zip(&mut sums)).try_for_each(sum)?;
            for (&(a, b), [at_from, at_to]) in some.iter().zip(&sums) {
                add(b, at_to);
                if mutual {
                    add(a, at_from);
                }
            }
        }
        for (&site, total) in self.order.iter().zip(totals.as_flattened()) {
            out[site as usize] += self.structure.sill * total;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{Ellipsoid, distance2, scale};
    use crate::testing::{scattered, strings};

    #[test]
    fn products_match_a_sum_over_all_pairs_in_either_precision() {
        type Formula = fn(f64) -> f64;
        let formulas: [(Shape, Formula); 3] = [
            (Shape::Spherical, |h| if h < 1.0 { 1.0 - 1.5 * h + 0.5 * h.powi(3) } else { 0.0 }),
            (Shape::Exponential, |h| (-3.0 * h).exp()),
            (Shape::Gaussian, |h| (-3.0 * h * h).exp()),
        ];
        // The two far points are close together, in a group that is too wide for single precision.
        let points = [strings(44, 25, 1), vec![[9e8, 0.0, 0.0], [9e8, 7.0, 0.0]]].concat();
        let w = Vec::from_iter(scattered(points.len(), 2).iter().map(|x| x[0] / 50.0 - 1.0));
        let some_d = Vec::from_iter(scattered(points.len(), 3).iter().map(|x| x[0]));
        let range = Ellipsoid { ranges: [40.0; 3], angles: [0.0; 3] };
        for ((shape, formula), d) in
            formulas.into_iter().flat_map(|one| [(one, &[][..]), (one, &some_d)])
        {
            let entry = |i: usize, j: usize| {
                let along_d = d.get(i).map_or(0.0, |own| (own - d[j]) / 200.0);
                let apart2 = distance2(scale(points[i], 0.025), scale(points[j], 0.025));
                2.0 * formula((apart2 + along_d * along_d).sqrt())
            };
            let sum = |i: usize| (0..w.len()).map(|j| entry(i, j) * w[j]).sum::<f64>();
            let (expected, structure) =
                (Vec::from_iter((0..w.len()).map(sum)), Structure::new(shape, 2.0, &range));
            for job in Job::on_every_level() {
                let products =
                    Products::new(&structure, points.par_iter().copied(), (d, 200.0), &job)
                        .unwrap();
                let [single, double] = [Precision::Single, Precision::Double].map(|precision| {
                    let mut found = vec![0.0; w.len()];
                    products.add_product(&w, precision, &mut found, &job).unwrap();
                    found.iter().zip(&expected).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
                });
                assert!(
                    double < 1e-12 && (1e-9..2e-5).contains(&single),
                    "{shape:?} {single} {double}"
                );
            }
        }
    }
}
