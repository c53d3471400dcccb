//! The few operations that pulp leaves out, with a faster form where a processor has one.

use std::fmt::Debug;

use bytemuck::{cast_slice, cast_slice_mut};
use pulp::Simd;

/// Near this size a double has no bits left for a fraction, so adding it rounds.
pub const NO_FRACTION: f64 = (3_u64 << 51) as f64;

/// An instruction set.
pub trait Isa: Simd {
    /// A type as aligned as one vector, so that none straddles two cache lines.
    type Align: Copy + Debug + Send + Sync;
    const WIDTH: usize = Self::F64_LANES;

    /// Calls `work` with these instructions switched on.
    #[inline(always)]
    fn run<T>(self, work: impl FnOnce() -> T) -> T {
        Simd::vectorize(self, work)
    }

    /// One bit for each lane of `mask`.
    #[inline(always)]
    fn bits(self, mask: Self::m64s) -> u32 {
        let flags = [self.select_f64s(mask, self.splat_f64s(1.0), self.splat_f64s(0.0))];
        let lanes = cast_slice::<_, f64>(&flags).iter().enumerate();
        lanes.map(|(lane, &flag)| u32::from(flag != 0.0) << lane).sum()
    }

    /// The lanes that have a bit among the lowest of `bits`.
    #[inline(always)]
    fn mask(self, bits: u32) -> Self::m64s {
        let mut flags = [self.splat_f64s(0.0)];
        for (lane, flag) in cast_slice_mut::<_, f64>(&mut flags).iter_mut().enumerate() {
            *flag = f64::from(bits >> lane & 1);
        }
        self.equal_f64s(flags[0], self.splat_f64s(1.0))
    }

    /// The lanes of `values` that `bits` marks, moved to the front.
    #[inline(always)]
    fn pack(self, bits: u32, values: Self::f64s) -> Self::f64s {
        let mut packed = [values];
        let lanes = cast_slice_mut::<_, f64>(&mut packed);
        let mut kept = 0;
        for lane in 0..Self::WIDTH {
            lanes[kept] = lanes[lane];
            kept += (bits >> lane & 1) as usize;
        }
        packed[0]
    }

    /// Appends the `numbers` that `bits` marks to `found`.
    #[inline(always)]
    fn append(self, mut bits: u32, numbers: &[u32; 32], found: &mut Vec<u32>) {
        // A range tells `extend` the count, which saves a check for each number.
        found.extend((0..bits.count_ones()).map(|_| {
            let number = numbers[bits.trailing_zeros() as usize % 32];
            bits &= bits - 1;
            number
        }));
    }

    /// `1 / sqrt(x)`, to within two units in the last place.
    #[inline(always)]
    fn inverse_root(self, x: Self::f64s) -> Self::f64s {
        self.div_f64s(self.splat_f64s(1.0), self.sqrt_f64s(x))
    }

    /// `1 / x`, for a positive `x`, to within a few units in the last place.
    #[inline(always)]
    fn reciprocal(self, x: Self::f64s) -> Self::f64s {
        self.div_f64s(self.splat_f64s(1.0), x)
    }

    /// `sqrt(x)`, to within two units in the last place.
    #[inline(always)]
    fn root(self, x: Self::f64s) -> Self::f64s {
        self.sqrt_f64s(x)
    }

    /// The same for positive numbers in single precision.
    #[inline(always)]
    fn single_root(self, x: Self::f32s) -> Self::f32s {
        self.sqrt_f32s(x)
    }

    /// For magnitudes below 2^51.
    #[inline(always)]
    fn floor(self, x: Self::f64s) -> Self::f64s {
        let shift = self.splat_f64s(NO_FRACTION);
        let nearest = self.sub_f64s(self.add_f64s(x, shift), shift);
        let lower = self.sub_f64s(nearest, self.splat_f64s(1.0));
        self.select_f64s(self.less_than_f64s(x, nearest), lower, nearest)
    }

    /// `x * 2^power`, for a whole `power` from -1022 to 1023.
    #[inline(always)]
    fn scale(self, x: Self::f64s, power: Self::f64s) -> Self::f64s {
        // Adding 2^52 leaves the biased exponent in the low bits, 52 places below its field.
        let mut factor = [self.add_f64s(power, self.splat_f64s((1_u64 << 52) as f64 + 1023.0))];
        for lane in cast_slice_mut::<_, u64>(&mut factor) {
            *lane <<= 52;
        }
        self.mul_f64s(x, factor[0])
    }
}

impl Isa for pulp::Scalar {
    type Align = f64;
}

#[cfg(test)]
impl Isa for pulp::Scalar128b {
    type Align = f64;
}

#[cfg(test)]
impl Isa for pulp::Scalar512b {
    type Align = f64;
}

#[cfg(target_arch = "aarch64")]
impl Isa for pulp::aarch64::Neon {
    type Align = u128;
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::{__m256d, __m512d};

    use pulp::x86::{V3, V4};
    use pulp::{Simd, cast, f64x8};

    use super::Isa;

    /// For each set of four bits, the 32-bit halves of the marked lanes, in order.
    const PACKINGS: [[u32; 8]; 16] = {
        let mut table = [[0; 8]; 16];
        let mut entry = 0;
        while entry < 64 {
            let (bits, lane) = (entry / 4, entry % 4);
            // A place beyond the marked lanes must still get both halves of one.
            if lane == 0 {
                table[bits] = [0, 1, 2, 3, 4, 5, 6, 7];
            }
            let place = (bits & ((1_usize << lane) - 1)).count_ones() as usize;
            table[bits][2 * place] = 2 * lane as u32;
            table[bits][2 * place + 1] = 2 * lane as u32 + 1;
            entry += 1;
        }
        table
    };

    impl Isa for V3 {
        type Align = __m256d;

        #[inline(always)]
        fn bits(self, mask: Self::m64s) -> u32 {
            self.avx._mm256_movemask_pd(cast!(mask)) as u32
        }

        #[inline(always)]
        fn mask(self, bits: u32) -> Self::m64s {
            let own = cast!([1_u64, 2, 4, 8]);
            self.equal_u64s(self.and_u64s(self.splat_u64s(bits.into()), own), own)
        }

        #[inline(always)]
        fn pack(self, bits: u32, values: Self::f64s) -> Self::f64s {
            let order = cast!(PACKINGS[bits as usize % 16]);
            cast!(self.avx2._mm256_permutevar8x32_ps(cast!(values), order))
        }

        #[inline(always)]
        fn floor(self, x: Self::f64s) -> Self::f64s {
            self.floor_f64x4(x)
        }
    }

    /// Corrects `rough`, which is in error as `r` is: the processor's 14-bit estimate of
    /// `1 / sqrt(x)`. With `e = 1 - x r^2`, four terms of the series for `(1 - e)^(-1/2)` give
    /// the other bits, several times sooner than a true root.
    #[inline(always)]
    fn refined(isa: V4, rough: f64x8, x_r: f64x8, r: f64x8) -> f64x8 {
        let e = isa.negate_mul_add_f64s(x_r, r, isa.splat_f64s(1.0));
        let series = isa.mul_add_f64s(e, isa.splat_f64s(0.3125), isa.splat_f64s(0.375));
        let series = isa.mul_add_f64s(e, series, isa.splat_f64s(0.5));
        isa.mul_add_f64s(isa.mul_f64s(rough, e), series, rough)
    }

    impl Isa for V4 {
        type Align = __m512d;

        #[inline(always)]
        fn bits(self, mask: Self::m64s) -> u32 {
            mask.0.into()
        }

        #[inline(always)]
        fn mask(self, bits: u32) -> Self::m64s {
            pulp::b8(bits as u8)
        }

        #[inline(always)]
        fn pack(self, bits: u32, values: Self::f64s) -> Self::f64s {
            cast!(self.avx512f._mm512_maskz_compress_pd(bits as u8, cast!(values)))
        }

        #[inline(always)]
        fn append(self, bits: u32, numbers: &[u32; 32], found: &mut Vec<u32>) {
            for (half, &numbers) in numbers.as_chunks::<16>().0.iter().enumerate() {
                let (bits, len) = ((bits >> (16 * half)) as u16, found.len());
                let packed: [u32; 16] =
                    cast!(self.avx512f._mm512_maskz_compress_epi32(bits, cast!(numbers)));
                found.extend_from_slice(&packed);
                found.truncate(len + bits.count_ones() as usize);
            }
        }

        #[inline(always)]
        fn inverse_root(self, x: Self::f64s) -> Self::f64s {
            let r = cast!(self.avx512f._mm512_rsqrt14_pd(cast!(x)));
            refined(self, r, self.mul_f64s(x, r), r)
        }

        #[inline(always)]
        fn reciprocal(self, x: Self::f64s) -> Self::f64s {
            // With e = 1 - x r, which is under 2^-14, 1 / x = r (1 + e + e^2 + e^3 + ...).
            let r = cast!(self.avx512f._mm512_rcp14_pd(cast!(x)));
            let e = self.negate_mul_add_e_f64s(x, r, self.splat_f64s(1.0));
            let series = self.mul_add_e_f64s(self.mul_add_e_f64s(e, e, e), e, e);
            self.mul_add_e_f64s(series, r, r)
        }

        #[inline(always)]
        fn root(self, x: Self::f64s) -> Self::f64s {
            let above_zero = self.max_f64s(x, self.splat_f64s(f64::MIN_POSITIVE));
            let r = cast!(self.avx512f._mm512_rsqrt14_pd(cast!(above_zero)));
            let rough = self.mul_f64s(x, r);
            refined(self, rough, rough, r)
        }

        #[inline(always)]
        fn single_root(self, x: Self::f32s) -> Self::f32s {
            // One step of Newton's method doubles the estimate's 14 bits.
            let r = cast!(self.avx512f._mm512_rsqrt14_ps(cast!(x)));
            let (rough, half_r) = (self.mul_f32s(x, r), self.mul_f32s(r, self.splat_f32s(0.5)));
            self.mul_add_f32s(self.negate_mul_add_f32s(rough, rough, x), half_r, rough)
        }

        #[inline(always)]
        fn floor(self, x: Self::f64s) -> Self::f64s {
            self.floor_f64x8(x)
        }

        #[inline(always)]
        fn scale(self, x: Self::f64s, power: Self::f64s) -> Self::f64s {
            cast!(self.avx512f._mm512_scalef_pd(cast!(x), cast!(power)))
        }
    }
}
