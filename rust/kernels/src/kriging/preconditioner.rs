//! A matrix `U` for which `U U'` is close to the inverse of the sites' covariance matrix `C`.
//!
//! The sparse [`InverseFactor`] `V` looks at a few neighbours of each site. In a dense cluster those
//! lie far inside the range, so `V` misjudges the weights that change slowly from site to site. The
//! [`Coarse`] system `Z' C Z = L L'` finds those, with one weight for each patch of sites. Then
//!
//! ```text
//! U = [ (I - Z (L L')⁻¹ Z' C) V  |  Z L'⁻¹ ]
//! ```
//!
//! has a column for each site and one for each patch, and neither part repeats the other's work.
//! This is Mandel's balancing preconditioner, written as a factor.

use super::coarse::Coarse;
use super::inverse_factor::InverseFactor;
use crate::job::filled;
use crate::{Job, Result};

pub struct Preconditioner {
    pub fine: InverseFactor,
    pub coarse: Option<Coarse>,
}

impl Preconditioner {
    /// How many columns `U` has.
    pub fn columns(&self) -> usize {
        self.fine.count() + self.coarse.as_ref().map_or(0, Coarse::count)
    }

    /// Sets `out` to `U y`.
    pub fn multiply(&self, y: &[f64], out: &mut [f64], job: &Job) -> Result<()> {
        let (of_sites, of_patches) = y.split_at(out.len());
        self.fine.multiply(of_sites, out);
        let Some(coarse) = &self.coarse else { return Ok(()) };
        let mut weights = coarse.covariance_sums(out)?;
        coarse.factor.forward(&mut weights, job)?;
        weights.iter_mut().zip(of_patches).for_each(|(weight, own)| *weight = own - *weight);
        coarse.factor.backward(&mut weights, job)?;
        coarse.add_to_sites(&weights, out);
        Ok(())
    }

    /// Adds `factor` times `U' x` to `out`.
    pub fn add_transposed(&self, factor: f64, x: &[f64], out: &mut [f64], job: &Job) -> Result<()> {
        let (of_sites, of_patches) = out.split_at_mut(x.len());
        let Some(coarse) = &self.coarse else {
            self.fine.add_transposed(factor, x, of_sites);
            return Ok(());
        };
        let (mut weights, mut left) = (coarse.sums(x), filled(x.len(), 0.0)?);
        coarse.factor.forward(&mut weights, job)?;
        of_patches.iter_mut().zip(&weights).for_each(|(out, part)| *out += factor * part);
        coarse.factor.backward(&mut weights, job)?;
        left.copy_from_slice(x);
        coarse.subtract_covariances(&weights, &mut left)?;
        self.fine.add_transposed(factor, &left, of_sites);
        Ok(())
    }
}
