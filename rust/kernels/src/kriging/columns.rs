//! The long columns of covariances of global kriging, with one site in each vector lane.

use super::Kriging;
use super::covariance::{Positions, splat};
use super::small::PANEL;
use crate::geometry::Point;
use crate::search::SiteData;
use crate::simd::{Isa, Lanes, scalars};
use crate::within;

/// The covariances with the sites, on whichever instruction set the job has.
pub trait Columns: Sync {
    /// Adds to `out`, which covers the last sites, `factor` times their covariance with each
    /// of `points`, which all have the given `d`.
    fn add(&self, points: &mut dyn Iterator<Item = Point>, d: f64, factor: f64, out: &mut [f64]);
    /// See [`Positions::anchor`].
    fn anchors(&self) -> Vec<f64>;
}

pub struct LaneColumns<'a, S: Isa> {
    isa: S,
    located: Positions<'a, S>,
    count: usize,
}

impl<'a, S: Isa> LaneColumns<'a, S> {
    pub fn boxed(
        isa: S,
        model: &'a Kriging,
        data: &SiteData,
        origin: Point,
    ) -> Box<dyn Columns + 'a> {
        let count = data.count();
        let mut located = Positions::new(isa, model, count.div_ceil(S::WIDTH), !data.d.is_empty());
        for (site, &at) in data.index.points.iter().enumerate() {
            let (vector, lane) = (site / S::WIDTH, site % S::WIDTH);
            (0..3).for_each(|a| located.positions[vector][a].set(lane, at[a] - origin[a]));
            if let Some(&d) = data.d.get(site) {
                located.d[vector].set(lane, d);
            }
        }
        located.update(located.positions.len());
        Box::new(LaneColumns { isa, located, count })
    }
}

impl<S: Isa> Columns for LaneColumns<'_, S> {
    fn add(&self, points: &mut dyn Iterator<Item = Point>, d: f64, factor: f64, out: &mut [f64]) {
        let (isa, first) = (self.isa, self.count - out.len());
        let (points, panel) = (Vec::from_iter(points.map(|at| splat(isa, at))), PANEL * S::WIDTH);
        let mut sums =
            vec![[Lanes::splat(isa, 0.0); PANEL]; self.count.div_ceil(panel) - first / panel];
        within!(isa, {
            let (points, start) = ((&points[..], Lanes::splat(isa, d)), first / panel * PANEL);
            self.located.add_covariances(points, factor, &mut Vec::new(), start, &mut sums)
        });
        let sums = &scalars(sums.as_flattened())[first % panel..];
        out.iter_mut().zip(sums).for_each(|(out, sum)| *out += sum);
    }

    fn anchors(&self) -> Vec<f64> {
        let mut anchors = vec![Lanes::splat(self.isa, 0.0); self.located.positions.len()];
        self.located.anchor(anchors.as_chunks_mut().0);
        scalars(&anchors)[..self.count].to_vec()
    }
}
