//! A vector of single-precision numbers, for sums that are later corrected in double precision.

use std::ops::{Add, Mul, Sub};

use bytemuck::{bytes_of, cast_slice, cast_slice_mut, pod_read_unaligned};

use super::isa::Isa;

/// Twice as many numbers as [`super::Lanes`] holds, unless the processor has no vectors.
#[derive(Clone, Copy)]
pub struct Singles<S: Isa>(S::f32s, S);

impl<S: Isa> Singles<S> {
    pub const WIDTH: usize = S::F32_LANES;

    #[inline(always)]
    pub fn splat(isa: S, value: f32) -> Self {
        Singles(isa.splat_f32s(value), isa)
    }

    /// The first [`Self::WIDTH`] of `values`.
    #[inline(always)]
    pub fn load(isa: S, values: &[f32]) -> Self {
        Singles(pod_read_unaligned(cast_slice(&values[..Self::WIDTH])), isa)
    }

    #[inline(always)]
    pub fn store(self, values: &mut [f32]) {
        values[..Self::WIDTH].copy_from_slice(cast_slice(bytes_of(&self.0)));
    }

    #[inline(always)]
    pub fn all(self, value: f32) -> Self {
        Self::splat(self.1, value)
    }

    /// `self + a * b`, fused where the processor can.
    #[inline(always)]
    pub fn plus(self, a: Self, b: Self) -> Self {
        Singles(self.1.mul_add_e_f32s(a.0, b.0, self.0), self.1)
    }

    /// `self - a * b`, likewise.
    #[inline(always)]
    pub fn minus(self, a: Self, b: Self) -> Self {
        Singles(self.1.negate_mul_add_e_f32s(a.0, b.0, self.0), self.1)
    }

    #[inline(always)]
    pub fn at_most(self, limit: f32) -> Self {
        Singles(self.1.min_f32s(self.0, self.all(limit).0), self.1)
    }

    /// For positive numbers.
    #[inline(always)]
    pub fn sqrt(self) -> Self {
        Singles(self.1.single_root(self.0), self.1)
    }

    /// `2^-self`, for numbers from 0 to 100. The relative error is under 3e-7.
    #[inline(always)]
    pub fn exp2_negated(self) -> Self {
        /// The polynomial that equals `2^x` at the 6 Chebyshev points from -1/2 to 1/2.
        #[expect(clippy::approx_constant, reason = "the second term is near ln(2), but is not it")]
        const SERIES: [f32; 6] =
            [1.0000001, 0.6931472, 0.24022107, 0.05550357, 0.009676032, 0.0013390863];
        /// Near this size, a sum has no bits for a fraction, and its low bits are a biased exponent.
        const BIAS: f32 = ((3 << 22) + 127) as f32;
        let mut whole = self.all(BIAS) - self;
        let (fraction, mut sum) = ((self.all(BIAS) - whole) - self, self.all(SERIES[5]));
        for &term in SERIES[..5].iter().rev() {
            sum = sum.all(term).plus(sum, fraction);
        }
        for lane in cast_slice_mut::<_, u32>(std::slice::from_mut(&mut whole.0)) {
            *lane <<= 23;
        }
        sum * whole
    }

    #[inline(always)]
    pub fn sum(self) -> f32 {
        self.1.reduce_sum_f32s(self.0)
    }
}

macro_rules! operator {
    ($trait:ident $method:ident $operation:ident) => {
        impl<S: Isa> $trait for Singles<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Singles(self.1.$operation(self.0, other.0), self.1)
            }
        }
    };
}

operator!(Add add add_f32s);
operator!(Sub sub sub_f32s);
operator!(Mul mul mul_f32s);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Job, dispatch};

    #[test]
    fn functions_agree_with_the_standard_library() {
        for job in Job::on_every_level() {
            for x in (0..2000_u16).map(|i| 1e-30 + f32::from(i) * 0.0497) {
                let (mut roots, mut powers) = ([0.0; 16], [0.0; 16]);
                dispatch!(job, |isa| {
                    Singles::splat(isa, x).sqrt().store(&mut roots);
                    Singles::splat(isa, x).exp2_negated().store(&mut powers);
                });
                assert!((f64::from(roots[0]) / f64::from(x).sqrt() - 1.0).abs() < 2e-7);
                assert!((f64::from(powers[0]) * f64::from(x).exp2() - 1.0).abs() < 3e-7);
            }
        }
    }
}
