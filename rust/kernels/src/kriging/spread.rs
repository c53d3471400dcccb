//! All the sites spread over vector lanes, for the long columns of global kriging.

use super::Kriging;
use super::covariance::{Cloud, splat};
use crate::estimate::Setting;
use crate::geometry::Point;
use crate::simd::{Isa, Lanes, scalars};
use crate::within;

/// The covariances with the sites, on whichever instruction set the job has.
pub trait Sites: Sync {
    /// Adds to `out`, which covers the last sites, `factor` times their covariance with each
    /// of `points`, which all have the given `d`.
    fn add(&self, points: &mut dyn Iterator<Item = Point>, d: f64, factor: f64, out: &mut [f64]);
    /// See [`Cloud::anchor`].
    fn anchors(&self) -> Vec<f64>;
}

pub struct Spread<'a, S: Isa> {
    isa: S,
    cloud: Cloud<'a, S>,
    count: usize,
}

impl<'a, S: Isa> Spread<'a, S> {
    pub fn boxed(
        isa: S,
        model: &'a Kriging,
        setting: Setting,
        origin: Point,
    ) -> Box<dyn Sites + 'a> {
        let (known, count) = (setting.known, setting.known.count());
        let mut cloud = Cloud::new(isa, model, count.div_ceil(S::WIDTH), !known.d.is_empty());
        for (site, &at) in known.index.points.iter().enumerate() {
            let (vector, lane) = (site / S::WIDTH, site % S::WIDTH);
            (0..3).for_each(|a| cloud.positions[vector][a].set(lane, at[a] - origin[a]));
            if let Some(&d) = known.d.get(site) {
                cloud.d[vector].set(lane, d);
            }
        }
        cloud.update(cloud.positions.len());
        Box::new(Spread { isa, cloud, count })
    }
}

impl<S: Isa> Sites for Spread<'_, S> {
    fn add(&self, points: &mut dyn Iterator<Item = Point>, d: f64, factor: f64, out: &mut [f64]) {
        let (isa, first) = (self.isa, self.count - out.len());
        let vectors = first / S::WIDTH..self.cloud.positions.len();
        let mut sums = vec![Lanes::splat(isa, 0.0); vectors.len()];
        let mut scratch = sums.clone();
        for at in points {
            within!(isa, {
                let (at, d) = (splat(isa, at), Lanes::splat(isa, d));
                self.cloud.add_covariances(&at, d, vectors.clone(), factor, &mut scratch, &mut sums)
            });
        }
        out.iter_mut().zip(&scalars(&sums)[first % S::WIDTH..]).for_each(|(out, sum)| *out += sum);
    }

    fn anchors(&self) -> Vec<f64> {
        let mut anchors = vec![Lanes::splat(self.isa, 0.0); self.cloud.positions.len()];
        self.cloud.anchor(&mut anchors);
        scalars(&anchors)[..self.count].to_vec()
    }
}
