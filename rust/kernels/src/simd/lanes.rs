//! A vector of doubles that reads like one double.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI, SQRT_2};
use std::ops::{Add, AddAssign, Div, Mul, MulAssign, Neg, Sub, SubAssign};

use bytemuck::{bytes_of, cast_slice, pod_read_unaligned};

use super::isa::{Isa, NO_FRACTION};

/// `S::WIDTH` doubles, worked on side by side.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Lanes<S: Isa>(S::f64s, S, [S::Align; 0]);

/// The outcome of a comparison in each lane.
#[derive(Clone, Copy)]
pub struct Mask<S: Isa>(S::m64s, S);

/// The doubles of `vectors`, in order.
#[inline(always)]
pub fn scalars<S: Isa>(vectors: &[Lanes<S>]) -> &[f64] {
    const { assert!(size_of::<Lanes<S>>() == S::WIDTH * size_of::<f64>()) };
    // SAFETY: as just asserted, a `Lanes` is its doubles and nothing else.
    unsafe { std::slice::from_raw_parts(vectors.as_ptr().cast(), vectors.len() * S::WIDTH) }
}

#[inline(always)]
pub fn scalars_mut<S: Isa>(vectors: &mut [Lanes<S>]) -> &mut [f64] {
    let len = scalars(vectors).len();
    // SAFETY: as in `scalars`; any doubles make a valid `Lanes`.
    unsafe { std::slice::from_raw_parts_mut(vectors.as_mut_ptr().cast(), len) }
}

impl<S: Isa> Lanes<S> {
    #[inline(always)]
    pub fn splat(isa: S, value: f64) -> Self {
        Lanes(isa.splat_f64s(value), isa, [])
    }

    /// The first `S::WIDTH` of `values`.
    #[inline(always)]
    pub fn load(isa: S, values: &[f64]) -> Self {
        Lanes(pod_read_unaligned(cast_slice(&values[..S::WIDTH])), isa, [])
    }

    /// The offsets from `at` to the points at `first` in columns of x, y and z.
    #[inline(always)]
    pub fn offsets<const N: usize>(
        isa: S,
        [x, y, z]: &[[f64; N]; 3],
        first: usize,
        at: [f64; 3],
    ) -> [Self; 3] {
        let (x, y, z) = (&x[first..], &y[first..], &z[first..]);
        [Self::load(isa, x) - at[0], Self::load(isa, y) - at[1], Self::load(isa, z) - at[2]]
    }

    /// From `S::WIDTH` pairs, their first members and their second, in some one order.
    #[inline(always)]
    pub fn unpaired([low, high]: [Self; 2]) -> [Self; 2] {
        let [first, second] = low.1.deinterleave_shfl_f64s([low.0, high.0]);
        [low.with(first), low.with(second)]
    }

    /// Writes over the first `S::WIDTH` of `values`.
    #[inline(always)]
    pub fn store(self, values: &mut [f64]) {
        values[..S::WIDTH].copy_from_slice(cast_slice(bytes_of(&self.0)));
    }

    /// `value` in every lane.
    #[inline(always)]
    pub fn all(self, value: f64) -> Self {
        Self::splat(self.1, value)
    }

    #[inline(always)]
    fn with(self, values: S::f64s) -> Self {
        Lanes(values, self.1, [])
    }

    #[inline(always)]
    pub fn lane(&self, lane: usize) -> f64 {
        scalars(std::slice::from_ref(self))[lane]
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize, value: f64) {
        scalars_mut(std::slice::from_mut(self))[lane] = value;
    }

    /// `function` of each lane, one at a time.
    #[inline(always)]
    pub fn map(mut self, function: impl Fn(f64) -> f64) -> Self {
        for value in scalars_mut(std::slice::from_mut(&mut self)) {
            *value = function(*value);
        }
        self
    }

    /// `self + a * b`, fused where the processor can.
    #[inline(always)]
    pub fn plus(self, a: Self, b: Self) -> Self {
        self.with(self.1.mul_add_e_f64s(a.0, b.0, self.0))
    }

    /// `self - a * b`, likewise.
    #[inline(always)]
    pub fn minus(self, a: Self, b: Self) -> Self {
        self.with(self.1.negate_mul_add_e_f64s(a.0, b.0, self.0))
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        self.with(self.1.min_f64s(self.0, other.0))
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        self.with(self.1.max_f64s(self.0, other.0))
    }

    /// Bit by bit.
    #[inline(always)]
    pub fn and(self, other: Self) -> Self {
        self.with(self.1.and_f64s(self.0, other.0))
    }

    /// Bit by bit.
    #[inline(always)]
    pub fn or(self, other: Self) -> Self {
        self.with(self.1.or_f64s(self.0, other.0))
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        self.map(f64::abs)
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        self.with(self.1.root(self.0))
    }

    #[inline(always)]
    pub fn inverse_sqrt(self) -> Self {
        self.with(self.1.inverse_root(self.0))
    }

    /// For positive numbers.
    #[inline(always)]
    pub fn reciprocal(self) -> Self {
        self.with(self.1.reciprocal(self.0))
    }

    /// For magnitudes below 2^51.
    #[inline(always)]
    pub fn floor(self) -> Self {
        self.with(self.1.floor(self.0))
    }

    /// Replaces each of `powers`, which are at most 0, with `2^power`. The relative error is under
    /// 7e-16.
    ///
    /// Each step waits for the one before it, so several vectors take the steps together.
    #[inline(always)]
    pub fn exp2<const N: usize>(powers: &mut [Self; N]) {
        /// The polynomial that equals `2^x` at the 11 Chebyshev points from -1/2 to 1/2.
        #[expect(clippy::approx_constant, reason = "the second term is near ln(2), but is not it")]
        const SERIES: [f64; 11] = [
            1.0,
            0.69314718055995,
            0.24022650695910097,
            0.05550410866444772,
            0.009618129107606888,
            0.0013333558230164974,
            0.0001540353044173605,
            1.5252657260200837e-05,
            1.321544258792169e-06,
            1.0208690299958306e-07,
            7.072585949269224e-09,
        ];
        let (mut wholes, mut fractions, mut sums) = (*powers, *powers, *powers);
        for n in 0..N {
            // The floor keeps products of results clear of the slow subnormal numbers.
            let power = powers[n].max(powers[n].all(-300.0));
            wholes[n] = (power + NO_FRACTION) - NO_FRACTION;
            (fractions[n], sums[n]) = (power - wholes[n], power.all(SERIES[10]));
        }
        for &term in SERIES[..10].iter().rev() {
            for n in 0..N {
                sums[n] = sums[n].all(term).plus(sums[n], fractions[n]);
            }
        }
        for n in 0..N {
            powers[n] = sums[n].with(sums[n].1.scale(sums[n].0, wholes[n].0));
        }
    }

    /// The angle of the point (`x`, `self`), to within 1e-15. That of the origin is 0.
    #[inline(always)]
    pub fn atan2(self, x: Self) -> Self {
        /// The polynomial in `t^2` that equals `atan(t) / t` at 11 Chebyshev points up to tan(pi/8).
        const SERIES: [f64; 11] = [
            1.0,
            -0.3333333333332844,
            0.1999999999885511,
            -0.14285714180976467,
            0.11111106180455946,
            -0.09090773074808414,
            0.07689953496306857,
            -0.06640233930429408,
            0.056883492268090106,
            -0.04348052215716462,
            0.021135373157693246,
        ];
        let (zero, across, up) = (x.all(0.0), x.abs(), self.abs());
        let (less, more) = (across.min(up), across.max(up).max(x.all(f64::MIN_POSITIVE)));
        // Beyond pi/8, the angle is measured from the diagonal.
        let is_wide = (more * (SQRT_2 - 1.0)).lt(less);
        let t = is_wide.select(less - more, less) / is_wide.select(less + more, more);
        let mut sum = x.all(SERIES[10]);
        for &term in SERIES[..10].iter().rev() {
            sum = x.all(term).plus(sum, t * t);
        }
        let angle = is_wide.keep(x.all(FRAC_PI_4)).plus(sum, t);
        let angle = across.lt(up).select(x.all(FRAC_PI_2) - angle, angle);
        let angle = x.lt(zero).select(x.all(PI) - angle, angle);
        self.lt(zero).select(-angle, angle)
    }

    #[inline(always)]
    pub fn lt(self, other: Self) -> Mask<S> {
        Mask(self.1.less_than_f64s(self.0, other.0), self.1)
    }

    #[inline(always)]
    pub fn le(self, other: Self) -> Mask<S> {
        Mask(self.1.less_than_or_equal_f64s(self.0, other.0), self.1)
    }

    #[inline(always)]
    pub fn equals(self, other: Self) -> Mask<S> {
        Mask(self.1.equal_f64s(self.0, other.0), self.1)
    }

    /// The lanes that `bits` marks, moved to the front. The others repeat some lane, or hold 0.
    #[inline(always)]
    pub fn pack(self, bits: u32) -> Self {
        self.with(self.1.pack(bits, self.0))
    }

    #[inline(always)]
    pub fn least(self) -> f64 {
        self.1.reduce_min_f64s(self.0)
    }

    #[inline(always)]
    pub fn greatest(self) -> f64 {
        self.1.reduce_max_f64s(self.0)
    }

    #[inline(always)]
    pub fn sum(self) -> f64 {
        self.1.reduce_sum_f64s(self.0)
    }
}

impl<S: Isa> Mask<S> {
    #[inline(always)]
    pub fn from_bits(isa: S, bits: u32) -> Self {
        Mask(isa.mask(bits), isa)
    }

    #[inline(always)]
    pub fn select(self, if_true: Lanes<S>, if_false: Lanes<S>) -> Lanes<S> {
        if_true.with(self.1.select_f64s(self.0, if_true.0, if_false.0))
    }

    #[inline(always)]
    pub fn and(self, other: Self) -> Self {
        Mask(self.1.and_m64s(self.0, other.0), self.1)
    }

    /// Whether the comparison holds in any lane.
    #[inline(always)]
    pub fn any(self) -> bool {
        self.bits() != 0
    }

    /// `values` where the comparison holds, and 0 elsewhere.
    #[inline(always)]
    pub fn keep(self, values: Lanes<S>) -> Lanes<S> {
        self.select(values, values.all(0.0))
    }

    #[inline(always)]
    pub fn bits(self) -> u32 {
        self.1.bits(self.0)
    }
}

macro_rules! operator {
    ($trait:ident $method:ident $operation:ident $(, $assign:ident $assign_method:ident)?) => {
        impl<S: Isa> $trait for Lanes<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.with(self.1.$operation(self.0, other.0))
            }
        }

        impl<S: Isa> $trait<f64> for Lanes<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(self.all(other))
            }
        }

        $(impl<S: Isa> $assign for Lanes<S> {
            #[inline(always)]
            fn $assign_method(&mut self, other: Self) {
                *self = self.$method(other);
            }
        })?
    };
}

operator!(Add add add_f64s, AddAssign add_assign);
operator!(Sub sub sub_f64s, SubAssign sub_assign);
operator!(Mul mul mul_f64s, MulAssign mul_assign);
operator!(Div div div_f64s);

impl<S: Isa> Neg for Lanes<S> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        self.all(0.0) - self
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::ones;
    use crate::{Job, dispatch};

    #[test]
    fn functions_agree_with_the_standard_library() {
        for job in Job::on_every_level() {
            for x in (0..2000).map(|i| f64::from(i) * 0.0537) {
                let [root, power, floor, inverse] = dispatch!(job, |isa| {
                    let x = Lanes::splat(isa, x);
                    let mut powers = [x.all(0.0), -x];
                    Lanes::exp2(&mut powers);
                    assert_eq!(powers[0].lane(0), 1.0);
                    [
                        x.sqrt().lane(0),
                        powers[1].lane(0),
                        (-x).floor().lane(0),
                        (x + 0.1).reciprocal().lane(0),
                    ]
                });
                assert!((root - x.sqrt()).abs() <= 5e-16 * x.sqrt());
                assert!((power / (-x).exp2() - 1.0).abs() < 7e-16);
                assert!((inverse * (x + 0.1) - 1.0).abs() < 5e-16);
                assert_eq!(floor, (-x).floor());
            }
        }
    }

    #[test]
    fn angles_agree_with_the_standard_library() {
        for job in Job::on_every_level() {
            for (x, y) in (0..2401).map(|i| (f64::from(i % 49 - 24), f64::from(i / 49 - 24))) {
                let angle =
                    dispatch!(job, |isa| Lanes::splat(isa, y).atan2(Lanes::splat(isa, x)).lane(0));
                assert!((angle - y.atan2(x)).abs() < 1e-15);
            }
        }
    }

    #[test]
    fn packing_keeps_the_marked_lanes_in_order() {
        let values = [0.1, 1.1, 2.1, 3.1, 4.1, 5.1, 6.1, 7.1];
        for job in Job::on_every_level() {
            for pattern in 0..256 {
                dispatch!(job, |isa| {
                    let lanes = Lanes::load(isa, &values);
                    let bits = pattern & lanes.le(lanes).bits();
                    let packed = lanes.pack(bits);
                    for (place, lane) in ones(bits.into()).enumerate() {
                        assert_eq!(packed.lane(place), values[lane]);
                    }
                    assert!(scalars(&[packed]).iter().all(|x| *x == 0.0 || values.contains(x)));
                })
            }
        }
    }
}
