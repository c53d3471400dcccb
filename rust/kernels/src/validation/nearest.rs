//! The nearest-sample model that swaths are judged against.
//!
//! Each domain's blocks are filled with the points of a lattice, and each point takes the value of
//! the domain's nearest sample. The lattice belongs to the domain, so the points do not depend on
//! the order of the blocks or on how they are split. Its rows and columns are staggered, so that
//! the points fall at many different positions along every axis:
//!
//! ```text
//! x = i dx        y = (j + a i) dy        z = (k + b i + c j) dz        a, b, c irrational
//! ```

use std::array::from_fn;
use std::ops::Range;

use rayon::prelude::*;

use super::model::{BATCH, Batch, Model, Steps, runs};
use super::totals::{Sum, add_part};
use crate::geometry::Point;
use crate::job::{collected, filled, tasks};
use crate::simd::{Isa, Lanes, ones};
use crate::sort::sort;
use crate::tree::Tree;
use crate::{Job, Result, dispatch};

/// The inverse of the golden ratio, and the first two inverse powers of the plastic number.
const STAGGER: [f64; 3] = [0.618_033_988_749_895, 0.754_877_666_246_693, 0.569_840_290_998_053];
const BLOCKS_PER_TASK: usize = 1 << 14;
const POINTS_PER_TASK: usize = 1 << 12;

/// One domain's samples, along the model's axes, and the spacing of its lattice.
pub struct Domain<'a> {
    pub positions: &'a [Point],
    pub values: &'a [f64],
    pub spacing: Point,
}

/// The weight and metal of the nearest-sample model, by domain, axis and bin.
///
/// Blocks with no grade, or beyond the listed `domains`, are left out. The data have `axes` axes.
pub fn profiles(
    model: &Model,
    grades: &[f64],
    codes: Option<&[u32]>,
    domains: &[Domain],
    (axes, bins): (usize, [Steps; 3]),
    job: &Job,
) -> Result<Vec<Sum>> {
    let trees = tasks(domains).map(|domain| {
        let tree = Tree::new(domain.positions.par_iter().copied(), job)?;
        let values = collected(tree.ids.par_iter().map(|&id| domain.values[id as usize]))?;
        Ok((tree, values))
    });
    let trees = trees.collect::<Result<Vec<_>>>()?;
    let origin = bins.map(|steps| steps.start);
    let lattices = Lattices { model, grades, codes, domains, axes, origin };
    let parts = tasks(Vec::from_iter(runs(0..grades.len(), BLOCKS_PER_TASK))).map(|blocks| {
        job.check().map(|()| dispatch!(job, |isa| lattices.points_within(isa, blocks)))
    });
    let mut points = parts.collect::<Result<Vec<_>>>()?.concat();
    sort(&mut points, &|a, b| a.order.cmp(&b.order), job)?;

    let count = bins[0].count;
    let mut sums = filled(domains.len() * 3 * count, [0.0; 2])?;
    let by_domain = points.chunk_by(|a, b| a.domain == b.domain);
    let parts = Vec::from_iter(by_domain.flat_map(|points| points.chunks(POINTS_PER_TASK)));
    let parts = tasks(parts).map(|points| {
        let (tree, values) = &trees[points[0].domain];
        let (places, mut sums) =
            (dispatch!(job, |isa| nearest(isa, tree, points)), vec![[0.0; 2]; 3 * count]);
        for (point, place) in points.iter().zip(places) {
            for (axis, bins) in bins.iter().enumerate() {
                let sum = &mut sums[axis * count + bins.holding(point.at[axis])];
                add_part(sum, [1.0, values[place as usize]], point.fraction);
            }
        }
        job.check().map(|()| (points[0].domain, sums))
    });
    for (domain, part) in parts.collect::<Result<Vec<_>>>()? {
        (sums[domain * 3 * count..].iter_mut().zip(part)).for_each(|(a, b)| add_part(a, b, 1.0));
    }
    Ok(sums)
}

/// For each point, the place in `tree` of its nearest sample, and the first of any that tie.
///
/// Successive points lie close together, so a vector of them shares one search.
#[inline(always)]
fn nearest<S: Isa>(isa: S, tree: &Tree, points: &[Held]) -> Vec<f64> {
    let zero = Lanes::splat(isa, 0.0);
    let mut places = vec![0.0; points.len().next_multiple_of(S::WIDTH)];
    for (points, places) in points.chunks(S::WIDTH).zip(places.chunks_mut(S::WIDTH)) {
        let mut at = [zero; 3];
        for lane in 0..S::WIDTH {
            let point = &points[lane.min(points.len() - 1)];
            (0..3).for_each(|a| at[a].set(lane, point.at[a]));
        }
        let (mut least, mut best) = (zero + f64::INFINITY, zero);
        tree.outward(
            points[points.len() / 2].at,
            #[inline(always)]
            |node, _| {
                let mut gap2 = zero;
                for (a, &at) in at.iter().enumerate() {
                    let gap = (-at + node.bounds.lower[a]).max(at - node.bounds.upper[a]).max(zero);
                    gap2 += gap * gap;
                }
                let is_near = gap2.le(least).bits() != 0;
                if is_near && node.is_leaf() {
                    let (mut here, mut first) = (zero + f64::INFINITY, zero);
                    for place in node.range() {
                        let sample = tree.points[place];
                        let (x, y, z) = (at[0] - sample[0], at[1] - sample[1], at[2] - sample[2]);
                        let distance2 = x * x + y * y + z * z;
                        first = distance2.lt(here).select(zero.all(place as f64), first);
                        here = here.min(distance2);
                    }
                    best =
                        here.lt(least).select(first, here.le(least).select(first.min(best), best));
                    least = least.min(here);
                }
                is_near
            },
        );
        best.store(places);
    }
    places
}

/// The lattices of all the domains.
struct Lattices<'a> {
    model: &'a Model<'a>,
    grades: &'a [f64],
    codes: Option<&'a [u32]>,
    domains: &'a [Domain<'a>],
    axes: usize,
    origin: Point,
}

/// A point of a lattice that lies in an estimated block.
#[derive(Clone, Copy)]
struct Held {
    /// By domain, and then along the rows of its lattice.
    order: u128,
    domain: usize,
    at: Point,
    /// The part of that block that belongs to the domain.
    fraction: f64,
}

/// Along one axis, a vector of blocks' ends, in steps of their lattices.
#[derive(Clone, Copy)]
struct Span<S: Isa> {
    low: Lanes<S>,
    high: Lanes<S>,
}

impl<S: Isa> Span<S> {
    /// For points at whole steps plus `shift`: the first step in each block, and the first beyond.
    #[inline(always)]
    fn steps(self, shift: Lanes<S>) -> (Lanes<S>, Lanes<S>) {
        (-(shift - self.low).floor(), -(shift - self.high).floor())
    }
}

/// Runs `body` for each step that any of the `lanes` has in `span`, with the lanes that have it.
macro_rules! for_steps {
    ($span:expr, $shift:expr, $lanes:ident, |$step:ident| $body:block) => {{
        let (mut $step, end) = $span.steps($shift);
        while let $lanes @ 1.. = $lanes & $step.lt(end).bits() {
            $body;
            $step = $step + 1.0;
        }
    }};
}

impl Lattices<'_> {
    /// The point that lies so many `steps` of a domain's lattice from the origin.
    #[inline(always)]
    fn held(&self, domain: usize, steps: Point, fraction: f64) -> Held {
        let spacing = self.domains[domain].spacing;
        let along = |a: usize| (self.origin[a] + steps[a] * spacing[a], steps[a] as u32);
        let [x, y, z] = from_fn(|a| if a < self.axes { along(a) } else { (0.0, 0) });
        let order = [z.1, y.1, x.1]
            .iter()
            .fold(domain as u128, |order, &step| order << 32 | u128::from(step));
        Held { order, domain, at: [x.0, y.0, z.0], fraction }
    }

    /// The points that lie in `blocks`, each block being given the lattice of its own domain.
    #[inline(always)]
    fn points_within<S: Isa>(&self, isa: S, blocks: Range<usize>) -> Vec<Held> {
        let (mut batch, mut points) = (Batch::BLANK, Vec::new());
        let (mut spacings, mut listed) = ([[1.0; BATCH]; 3], [0.0; BATCH]);
        let domain_of = |block: usize| self.codes.map_or(0, |codes| codes[block] as usize);
        let zero = Lanes::splat(isa, 0.0);
        for blocks in runs(blocks, BATCH) {
            batch.fill(self.model, blocks.clone());
            listed.fill(0.0);
            for (k, block) in (0..BATCH).zip(blocks.clone()) {
                if let Some(domain) = self.domains.get(domain_of(block)) {
                    [spacings[0][k], spacings[1][k], spacings[2][k]] = domain.spacing;
                    listed[k] = 1.0;
                }
            }
            for first in (0..BATCH).step_by(S::WIDTH) {
                // An axis that the data lack has one step, whatever its shift.
                let mut spans = [Span { low: zero, high: zero + 1.0 }; 3];
                for (axis, span) in spans.iter_mut().enumerate().take(self.axes) {
                    let (centre, size) = batch.along(isa, axis, first);
                    let spacing = Lanes::load(isa, &spacings[axis][first..]);
                    span.low = (centre - self.origin[axis] - size * 0.5) / spacing;
                    span.high = (centre - self.origin[axis] + size * 0.5) / spacing;
                }
                let lanes = zero.lt(Lanes::load(isa, &listed[first..])).bits();
                // An irrational shift keeps the planes of x off the blocks' faces.
                let shift_x = zero + STAGGER[0];
                for_steps!(spans[0], shift_x, lanes, |i| {
                    let shift_y = (i + 0.5) * STAGGER[0];
                    for_steps!(spans[1], shift_y, lanes, |j| {
                        let shift_z = (i + 0.5) * STAGGER[1] + j * STAGGER[2];
                        for_steps!(spans[2], shift_z, lanes, |k| {
                            let (x, y, z) = (i + shift_x, j + shift_y, k + shift_z);
                            for lane in ones(lanes.into()) {
                                let (place, block) = (first + lane, blocks.start + first + lane);
                                let (volume, domain) = (self.model.volume(block), domain_of(block));
                                if volume > 0.0 && !self.grades[block].is_nan() {
                                    let steps = [x.lane(lane), y.lane(lane), z.lane(lane)];
                                    let whole: f64 = batch.size(place).iter().product();
                                    points.push(self.held(domain, steps, volume / whole));
                                }
                            }
                        });
                    });
                });
            }
        }
        points
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{Transform, distance2};
    use crate::testing::scattered;
    use crate::validation::model::Centres;

    /// Tries every point of a wide lattice against every block and every sample.
    fn scanned(
        model: &Model,
        centres: &[Point],
        blocks: &[usize],
        domain: &Domain,
        bins: Steps,
    ) -> Vec<Sum> {
        let mut sums = vec![[0.0; 2]; 3 * bins.count];
        for number in 0..120 * 120 * 120 {
            let [i, j, k] =
                [number % 120, number / 120 % 120 - 60, number / 14_400 - 80].map(f64::from);
            let shifts =
                [STAGGER[0], STAGGER[0] * (i + 0.5), STAGGER[1] * (i + 0.5) + STAGGER[2] * j];
            let at: Point =
                from_fn(|a| bins.start + ([i, j, k][a] + shifts[a]) * domain.spacing[a]);
            if at.iter().any(|x| !(bins.start..120.0).contains(x)) {
                continue;
            }
            let holds = |&&block: &&usize| {
                (0..3).all(|a| (at[a] - centres[block][a]).abs() < 0.5 * model.sizes[block][a])
            };
            for &block in blocks.iter().filter(holds) {
                let away = |&sample: &usize| distance2(at, domain.positions[sample]);
                let nearest =
                    (0..domain.values.len()).min_by(|a, b| away(a).total_cmp(&away(b))).unwrap();
                let fraction = model.volumes[block] / model.sizes[block].iter().product::<f64>();
                for a in 0..3 {
                    add_part(
                        &mut sums[a * bins.count + bins.holding(at[a])],
                        [1.0, domain.values[nearest]],
                        fraction,
                    );
                }
            }
        }
        sums
    }

    #[test]
    fn it_matches_a_scan_of_uneven_blocks() {
        let (centres, positions) = (scattered(301, 1), scattered(90, 2));
        let sizes = Vec::from_iter(scattered(301, 3).iter().map(|p| p.map(|x| 0.2 * x + 10.0)));
        let volumes = Vec::from_iter((0..301).map(|k| f64::from(k % 5)));
        let grades = Vec::from_iter((0..301).map(|k| if k % 7 == 0 { f64::NAN } else { 1.0 }));
        // The third domain has no samples.
        let codes = Vec::from_iter((0..301).map(|k| k % 3));
        let values = Vec::from_iter((0..90).map(f64::from));
        let model = Model {
            centres: Centres::Listed(&centres),
            sizes: &sizes,
            volumes: &volumes,
            rotation: Transform::IDENTITY,
        };
        let domains =
            [(0..60, [5.0, 11.0, 13.0]), (60..90, [7.0, 30.0, 20.0])].map(|(rows, spacing)| {
                Domain { positions: &positions[rows.clone()], values: &values[rows], spacing }
            });
        let bins = Steps { start: -20.0, width: 14.0, count: 10 };
        let expected = Vec::from_iter(domains.iter().enumerate().flat_map(|(code, domain)| {
            let own = Vec::from_iter((code..301).step_by(3).filter(|k| k % 7 != 0));
            scanned(&model, &centres, &own, domain, bins)
        }));
        assert!(expected.iter().filter(|sum| sum[0] > 0.0).count() > 40);
        for job in Job::on_every_level() {
            let found = profiles(&model, &grades, Some(&codes), &domains, (3, [bins; 3]), &job);
            for (found, expected) in
                found.unwrap().as_flattened().iter().zip(expected.as_flattened())
            {
                assert!((found - expected).abs() <= 1e-12 * expected, "{found} {expected}");
            }
        }
    }
}
