//! Kriging in a moving neighbourhood: one target in each vector lane.
//!
//! A lane with fewer sites than the others is padded with rows of the identity, which add exact
//! zeros. So a target's result does not depend on the targets in the other lanes.

use super::constraints::{Constraints, dot};
use super::covariance::{Position, Positions, splat};
use super::small::{Bordered, PANEL};
use super::support::Supports;
use super::{Kriging, RIDGE, Sink, Solution, Status, Table};
use crate::geometry::{Point, sub};
use crate::search::{SiteData, Target};
use crate::simd::{Isa, Lanes, WIDEST, ones};
use crate::{Job, Result, within};

pub struct Batch<'a, S: Isa> {
    isa: S,
    model: &'a Kriging,
    data: &'a SiteData<'a>,
    /// The secondary at every target, if the model uses one.
    target_secondary: Option<&'a [f64]>,
    targets: Vec<Target>,
    sites: [Vec<u32>; WIDEST],
    /// The sites, relative to their target.
    located: Positions<'a, S>,
    /// If there is a table, it serves the sites from `first_node` on, which have these keys.
    table: Option<&'a Table>,
    keys: [Vec<u32>; WIDEST],
    first_node: usize,
    diagonal: Vec<Lanes<S>>,
    /// Relative to the target's.
    secondary: Vec<Lanes<S>>,
    /// The size of every target, if they have their own, and the size that each lane now holds.
    target_sizes: Option<&'a [Point]>,
    lane_sizes: [Option<Point>; WIDEST],
    supports: Supports<'a>,
    /// The parts of each lane's [`super::Support`].
    block_points: Vec<Position<S>>,
    block_variance: Lanes<S>,
    drift_centre: Position<S>,
    /// See [`Batch::for_inverse_columns`].
    inverts: bool,
    /// The drift at the target.
    goals: Vec<Lanes<S>>,
    matrix: Bordered<S>,
    constraints: Constraints<S>,
    /// The right-hand side, which becomes the weights.
    y: Vec<Lanes<S>>,
    scratch: Vec<Lanes<S>>,
    scratch_points: Vec<Position<S>>,
    weights: Vec<f64>,
}

impl<'a, S: Isa> Batch<'a, S> {
    /// `most` is the most sites that a target may have.
    pub fn new(
        isa: S,
        model: &'a Kriging,
        data: &'a SiteData<'a>,
        target_secondary: Option<&'a [f64]>,
        most: usize,
    ) -> Self {
        let most = most.next_multiple_of(PANEL);
        let filled = |value| vec![Lanes::splat(isa, value); most];
        let support = &model.support;
        let goals = support.drift(&model.drift, support.drift_centre, 0.0);
        Batch {
            isa,
            model,
            data,
            target_secondary,
            targets: Vec::new(),
            sites: Default::default(),
            located: Positions::new(isa, model, most, !data.d.is_empty()),
            table: None,
            keys: Default::default(),
            first_node: 0,
            diagonal: filled(model.diagonal(data, 0)),
            secondary: filled(0.0),
            target_sizes: None,
            lane_sizes: [None; WIDEST],
            supports: Supports::new(model),
            block_points: support.points.iter().map(|&point| splat(isa, point)).collect(),
            block_variance: Lanes::splat(isa, support.variance),
            drift_centre: splat(isa, support.drift_centre),
            inverts: false,
            goals: goals.map(|goal| Lanes::splat(isa, goal)).collect(),
            matrix: Bordered::new(),
            constraints: Constraints::new(most),
            y: filled(0.0),
            scratch: filled(0.0),
            scratch_points: Vec::new(),
            weights: Vec::new(),
        }
    }

    /// Discretizes each target at its own size.
    pub fn with_sizes(self, target_sizes: Option<&'a [Point]>) -> Self {
        Batch { target_sizes, ..self }
    }

    /// Gives, in place of weights, the first column of the inverse of each kriging matrix.
    pub fn for_inverse_columns(self) -> Self {
        Batch { inverts: true, goals: Vec::new(), ..self }
    }

    /// Makes a lane hold the support of a block of this size.
    fn set_size(&mut self, lane: usize, size: Point) {
        if self.lane_sizes[lane].replace(size) == Some(size) {
            return;
        }
        let support = self.supports.of(Some(size));
        for (lanes, point) in self.block_points.iter_mut().zip(&support.points) {
            (0..3).for_each(|a| lanes[a].set(lane, point[a]));
        }
        self.block_variance.set(lane, support.variance);
        (0..3).for_each(|a| self.drift_centre[a].set(lane, support.drift_centre[a]));
        let drift = support.drift(&self.model.drift, support.drift_centre, 0.0);
        self.goals.iter_mut().zip(drift).for_each(|(goal, value)| goal.set(lane, value));
    }

    /// Takes the covariances between a grid's nodes from `table`. See [`Batch::end_with_nodes`].
    pub fn with_table(self, table: &'a Table) -> Self {
        Batch { table: Some(table), keys: std::array::from_fn(|_| vec![0; self.y.len()]), ..self }
    }

    /// Gives the latest target more sites: nodes, each with its offset and its key in the table.
    #[inline(always)]
    pub fn end_with_nodes(&mut self, nodes: impl Iterator<Item = (u32, Point, u32)>) {
        let lane = (self.targets.len() - 1) % S::WIDTH;
        let first = self.sites[lane].len();
        self.first_node = if lane == 0 { first } else { self.first_node.max(first) };
        let places = self.located.positions[first..].iter_mut().zip(&mut self.keys[lane][first..]);
        for ((position, own_key), (site, offset, key)) in places.zip(nodes) {
            (0..3).for_each(|a| position[a].set(lane, offset[a]));
            *own_key = key;
            self.sites[lane].push(site);
        }
    }

    /// Adds a target whose sites are all nodes in the table, given every site's key. They need
    /// no positions, so the batch's other targets must be of this kind too.
    #[inline]
    pub fn push_nodes(&mut self, target: &Target, sites: &[u32], keys: &[u32]) {
        let lane = self.targets.len() % S::WIDTH;
        self.targets.push(*target);
        sites.clone_into(&mut self.sites[lane]);
        for (key, &site) in self.keys[lane].iter_mut().zip(sites) {
            *key = keys[site as usize];
        }
    }

    pub fn is_full(&self) -> bool {
        self.targets.len() == S::WIDTH
    }

    /// Adds a target whose sites are plain points, each with its offset from the target.
    #[inline]
    pub fn push_placed(&mut self, target: &Target, sites: impl Iterator<Item = (u32, Point)>) {
        let lane = self.targets.len() % S::WIDTH;
        self.targets.push(*target);
        self.sites[lane].clear();
        let place = |(position, (site, offset)): (&mut Position<S>, (u32, Point))| {
            (0..3).for_each(|a| position[a].set(lane, offset[a]));
            site
        };
        self.sites[lane].extend(self.located.positions.iter_mut().zip(sites).map(place));
    }

    #[inline]
    pub fn push(&mut self, target: &Target, sites: &[u32]) {
        let (data, lane) = (self.data, self.targets.len() % S::WIDTH);
        let placed = |&site: &u32| (site, sub(data.index.points[site as usize], target.at));
        self.push_placed(target, sites.iter().map(placed));
        let sites = || sites.iter().map(|&site| site as usize);
        self.located.d.iter_mut().zip(sites()).for_each(|(d, site)| d.set(lane, data.d[site]));
        if !(data.error_variances.is_empty() && data.nugget_factors.is_empty()) {
            for (diagonal, site) in self.diagonal.iter_mut().zip(sites()) {
                diagonal.set(lane, self.model.diagonal(data, site));
            }
        }
        if let Some(sizes) = self.target_sizes {
            self.set_size(lane, sizes[target.index]);
        }
        if let Some(at_targets) = self.target_secondary {
            for (secondary, site) in self.secondary.iter_mut().zip(sites()) {
                secondary.set(lane, data.secondary[site] - at_targets[target.index]);
            }
        }
    }

    /// Solves for the targets pushed so far, and forgets them.
    pub fn solve(&mut self, job: &Job, sink: Sink) -> Result<()> {
        let lanes = self.targets.len();
        let Some(order) = self.sites[..lanes].iter().map(Vec::len).max() else {
            return Ok(());
        };
        let zero = Lanes::splat(self.isa, 0.0);
        let mut factor = |ridge| {
            let shift = within!(self.isa, self.assemble(order, ridge));
            Ok((shift, within!(self.isa, self.matrix.factor(job))? & ((1 << lanes) - 1)))
        };
        let (shift, regularised) = factor(zero)?;
        let mut failed = 0;
        if regularised != 0 {
            let mut ridge = zero;
            ones(regularised.into()).for_each(|lane| ridge.set(lane, RIDGE));
            (_, failed) = factor(ridge)?;
        }
        let (variance, size, contradicted) = within!(self.isa, self.weigh(order, shift));

        for (lane, target) in self.targets.drain(..).enumerate() {
            let has = |lanes: u32| lanes >> lane & 1 == 1;
            let status =
                Status::of_system(has(regularised), has(failed | contradicted), size.lane(lane));
            let (sites, variance) = (&self.sites[lane], variance.lane(lane));
            self.weights.clear();
            self.weights.extend(self.y[..sites.len()].iter().map(|weight| weight.lane(lane)));
            let solution = Solution { sites, weights: &self.weights, variance, status };
            sink(&target, if status.has_estimate() { solution } else { Solution::none(status) });
        }
        Ok(())
    }

    /// Fills the matrix. Returns the constant `K` that a power model added to every covariance.
    #[inline(always)]
    fn assemble(&mut self, order: usize, ridge: Lanes<S>) -> Lanes<S> {
        let (model, zero, padded) = (self.model, ridge.all(0.0), order.next_multiple_of(PANEL));
        let computed = if self.table.is_some() { self.first_node.min(order) } else { order };
        self.matrix.reshape(padded, 1 + model.drift.len(), zero);
        if let Some(table) = self.table.filter(|_| computed == 0) {
            table.fill_side(&self.keys, &mut self.y[..order]);
        } else {
            self.located.update(padded);
            self.target_covariances(order);
            self.located.fill(&mut self.matrix, padded, computed);
        }
        if let Some(table) = self.table.filter(|_| computed < order) {
            table.fill(&self.keys, &mut self.matrix, padded, computed);
        }
        (0..order).for_each(|site| *self.matrix.entry(site, site) = self.diagonal[site]);
        self.matrix.side(0).zip(&self.y).for_each(|(entry, &covariance)| *entry = covariance);
        let [x, y, z] = self.drift_centre;
        for (number, term) in model.drift.iter().enumerate() {
            let sites = self.located.positions.iter().zip(&self.secondary);
            for (entry, (at, &secondary)) in self.matrix.side(1 + number).zip(sites) {
                *entry = term.at(&[at[0] + x, at[1] + y, at[2] + z], secondary);
            }
        }
        if self.data.has_collocated {
            self.share_nuggets(order);
        }
        let mut counts = zero;
        for lane in 0..self.targets.len() {
            counts.set(lane, self.sites[lane].len() as u32 as f64);
        }
        let shift = if model.variogram.has_sill() { zero } else { self.shift_power(order, counts) };
        if ridge.greatest() > 0.0 {
            for site in 0..order {
                let diagonal = self.matrix.entry(site, site);
                *diagonal = diagonal.plus(*diagonal, ridge);
            }
        }
        self.pad(padded, counts);
        shift
    }

    /// In each lane, makes the rows beyond its count of sites those of the identity.
    #[inline(always)]
    fn pad(&mut self, padded: usize, counts: Lanes<S>) {
        let zero = counts.all(0.0);
        for site in counts.least() as usize..padded {
            let is_own = zero.all(site as u32 as f64).lt(counts);
            for column in 0..site {
                let entry = self.matrix.entry(site, column);
                *entry = is_own.keep(*entry);
            }
            let diagonal = self.matrix.entry(site, site);
            *diagonal = is_own.select(*diagonal, zero.all(1.0));
            for side in 0..=self.model.drift.len() {
                let entry = self.matrix.entry(padded + side, site);
                *entry = is_own.keep(*entry);
            }
        }
    }

    /// Sets `y` to each site's covariance with its target.
    #[inline(always)]
    fn target_covariances(&mut self, order: usize) {
        let (model, zero) = (self.model, Lanes::splat(self.isa, 0.0));
        let y = &mut self.y[..order.next_multiple_of(PANEL)];
        y.fill(zero);
        if self.inverts {
            y[0] = zero.all(1.0);
            return;
        }
        let fraction = 1.0 / self.block_points.len() as f64;
        if !model.trend_only {
            let (points, scratch) = ((&self.block_points[..], zero), &mut self.scratch_points);
            self.located.add_covariances(points, fraction, scratch, 0, y.as_chunks_mut().0);
        }
        if !model.honours_nugget() {
            return;
        }
        let mut tolerance2 = zero.all(-1.0);
        for (lane, target) in self.targets.iter().enumerate() {
            tolerance2.set(lane, target.tolerance * target.tolerance);
        }
        for (place, (entry, at)) in y.iter_mut().zip(&self.located.positions).enumerate() {
            for lane in ones(dot(at, at).le(tolerance2).bits().into()) {
                if let Some(&site) = self.sites[lane].get(place) {
                    let nugget = model.target_nugget(self.data, site as usize);
                    entry.set(lane, entry.lane(lane) + nugget);
                }
            }
        }
    }

    /// Adds the nugget between sites at one place.
    #[inline(always)]
    fn share_nuggets(&mut self, order: usize) {
        let positions = &self.located.positions;
        for a in 0..order {
            for b in a + 1..order {
                let (first, second) = (&positions[a], &positions[b]);
                let offset = [first[0] - second[0], first[1] - second[1], first[2] - second[2]];
                let together = dot(&offset, &offset).le(offset[0].all(0.0)).bits();
                for lane in ones(together.into()).take_while(|&lane| lane < self.targets.len()) {
                    if let (Some(&i), Some(&j)) = (self.sites[lane].get(a), self.sites[lane].get(b))
                    {
                        let nugget = self.model.shared_nugget(self.data, i as usize, j as usize);
                        let entry = self.matrix.entry(b, a);
                        entry.set(lane, entry.lane(lane) + nugget);
                    }
                }
            }
        }
    }

    /// Makes a power model's matrix positive definite, with the target as the anchor.
    #[inline(always)]
    fn shift_power(&mut self, order: usize, counts: Lanes<S>) -> Lanes<S> {
        self.located.anchor(self.scratch[..order.next_multiple_of(PANEL)].as_chunks_mut().0);
        let (anchors, zero) = (&self.scratch[..order], counts.all(0.0));
        let mut shift = zero;
        for (site, &anchor) in anchors.iter().enumerate() {
            shift = zero.all(site as f64).lt(counts).select(shift.max(anchor), shift);
        }
        let shift = zero.lt(shift).select(shift, zero.all(1.0));
        for site in 0..order {
            let own = anchors[site] + shift;
            if !self.inverts {
                *self.matrix.entry(order.next_multiple_of(PANEL), site) += own;
            }
            for (row, &other) in anchors.iter().enumerate().skip(site) {
                *self.matrix.entry(row, site) += own + other;
            }
        }
        shift
    }

    /// Puts the weights in `y`. Returns the variance, the sum of the weights' sizes, and the
    /// lanes whose drift the sites cannot follow.
    #[inline(always)]
    fn weigh(&mut self, order: usize, shift: Lanes<S>) -> (Lanes<S>, Lanes<S>, u32) {
        let order = order.next_multiple_of(PANEL);
        self.constraints.clear(order);
        for term in 0..self.model.drift.len() {
            self.scratch
                .iter_mut()
                .zip(self.matrix.side(1 + term))
                .for_each(|(to, from)| *to = *from);
            self.constraints.push(&self.scratch[..order]);
        }
        let y = &mut self.y[..order];
        y.iter_mut().zip(self.matrix.side(0)).for_each(|(to, from)| *to = *from);
        let explained = dot(y, y);
        let (moved2, contradicted) = self.constraints.enforce(y, &self.goals);
        self.matrix.back_substitute(y);
        let mut size = shift.all(0.0);
        for weight in y {
            size += weight.abs();
        }
        let variance = shift + self.block_variance - explained + moved2;
        (variance.max(shift.all(0.0)), size, contradicted)
    }
}
