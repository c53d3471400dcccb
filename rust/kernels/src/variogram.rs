//! Nested variogram models, each structure with its own ellipsoid.

use std::f64::consts::{LOG2_E, PI};

use rayon::prelude::*;

use crate::geometry::{Ellipsoid, Point, Transform, dot};
use crate::job::filled;
use crate::simd::{Isa, Lanes};
use crate::{Job, Result};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    Spherical,
    Exponential,
    Gaussian,
    HoleEffect,
    Power { exponent: f64 },
}

impl Shape {
    /// The covariance for a sill of 1 at the normalised distance `h`.
    /// The power model has no sill, and gives minus its variogram.
    #[inline(always)]
    pub fn covariance<S: Isa>(self, h: Lanes<S>) -> Lanes<S> {
        self.covariances([h])[0]
    }

    /// The same at several distances, which is quicker for the shapes that have an exponential.
    #[inline(always)]
    pub fn covariances<S: Isa, const N: usize>(self, mut all: [Lanes<S>; N]) -> [Lanes<S>; N] {
        for entry in &mut all {
            let h = *entry;
            *entry = match self {
                // 1 - (1.5 h - 0.5 h^3), up to h = 1
                Shape::Spherical => {
                    let h = h.min(h.all(1.0));
                    h.all(1.0).minus(h, h.all(1.5).minus(h * h, h.all(0.5)))
                }
                // exp(-3 h), as a power of 2
                Shape::Exponential => h * (-3.0 * LOG2_E),
                // exp(-3 h^2), as a power of 2
                Shape::Gaussian => h * h * (-3.0 * LOG2_E),
                // cos(pi h)
                Shape::HoleEffect => (h * PI).map(f64::cos),
                // -h^exponent
                Shape::Power { exponent } => -h.map(|h| h.powf(exponent)),
            };
        }
        if matches!(self, Shape::Exponential | Shape::Gaussian) {
            Lanes::exp2(&mut all);
        }
        all
    }
}

#[derive(Clone, Debug)]
pub struct Structure {
    pub shape: Shape,
    /// For the power model, its value at a normalised distance of 1.
    pub sill: f64,
    /// From an offset to one whose length is the normalised distance.
    pub transform: Transform,
    /// The largest range, which is also the range along d unless that is set apart.
    pub largest_range: f64,
}

impl Structure {
    pub fn new(shape: Shape, sill: f64, range: &Ellipsoid) -> Structure {
        let largest_range = range.ranges.into_iter().fold(0.0, f64::max);
        Structure { shape, sill, transform: range.normalised(), largest_range }
    }

    pub fn has_sill(&self) -> bool {
        !matches!(self.shape, Shape::Power { .. })
    }

    /// The variogram at a squared normalised distance.
    pub fn gamma(&self, h2: f64) -> f64 {
        let covariance =
            self.shape.covariance(Lanes::splat(pulp::Scalar::new(), h2.sqrt())).lane(0);
        let at_zero = if self.has_sill() { 1.0 } else { 0.0 };
        self.sill * (at_zero - covariance)
    }
}

#[derive(Clone, Debug)]
pub struct Variogram {
    pub nugget: f64,
    pub structures: Vec<Structure>,
}

impl Variogram {
    pub fn gamma(&self, offset: Point) -> f64 {
        if offset == [0.0; 3] { 0.0 } else { self.nugget + self.structured_gamma(offset) }
    }

    /// The variogram without its nugget.
    pub fn structured_gamma(&self, offset: Point) -> f64 {
        let parts = self.structures.iter().map(|structure| {
            let h = structure.transform.apply(offset);
            structure.gamma(dot(h, h))
        });
        parts.sum()
    }

    /// The sum of the structures' sills, without the nugget or any power model.
    pub fn structured_sill(&self) -> f64 {
        self.structures.iter().filter(|s| s.has_sill()).map(|s| s.sill).sum()
    }

    /// With the nugget.
    pub fn sill(&self) -> f64 {
        self.structured_sill() + self.nugget
    }

    pub fn has_sill(&self) -> bool {
        self.structures.iter().all(Structure::has_sill)
    }

    /// The d for each variance, and how many were beyond reach and got the largest range.
    /// No structure may be a hole effect.
    pub fn d_values(&self, variances: &[f64], job: &Job) -> Result<(Vec<f64>, usize)> {
        job.expect(variances.len());
        let mut d = filled(variances.len(), 0.0)?;
        let chunks = d.par_chunks_mut(1024).zip(variances.par_chunks(1024));
        let beyond = chunks.map(|(d, variances)| {
            let mut beyond = 0;
            for (d, &variance) in d.iter_mut().zip(variances) {
                let (value, reached) = self.d_value(variance);
                *d = value;
                beyond += usize::from(!reached);
            }
            job.advance(d.len()).map(|()| beyond)
        });
        let beyond = beyond.sum::<Result<usize>>()?;
        Ok((d, beyond))
    }

    /// The d at which the structures, each along its largest range, add up to `variance`,
    /// and whether they do.
    fn d_value(&self, variance: f64) -> (f64, bool) {
        let gamma = |d: f64| -> f64 {
            self.structures.iter().map(|s| s.gamma((d / s.largest_range).powi(2))).sum()
        };
        let largest = self.structures.iter().map(|s| s.largest_range).fold(0.0, f64::max);
        if variance <= 0.0 {
            return (0.0, true);
        }
        if self.has_sill() && variance > gamma(largest) {
            return (largest, false);
        }
        let (mut low, mut high) = (0.0, largest);
        while gamma(high) < variance {
            if high > 1e60 {
                return (high, false);
            }
            (low, high) = (high, 2.0 * high);
        }
        // Each bisection gives one bit of a double's 52.
        for _ in 0..52 {
            let middle = 0.5 * (low + high);
            *(if gamma(middle) < variance { &mut low } else { &mut high }) = middle;
        }
        (high, true)
    }
}
