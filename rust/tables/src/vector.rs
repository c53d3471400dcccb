//! The two steps that every byte passes through, with vector instructions where there are any.

use crate::block::{Bytes, Field};
use crate::number;

pub trait Instructions: Copy {
    /// Runs `task`, compiling whatever is inlined into it for these instructions.
    fn enable<T>(self, task: impl FnOnce() -> T) -> T {
        task()
    }

    /// A bit for each byte of `group` that equals `byte`.
    fn matches(self, group: &[u8; 64], byte: u8) -> u64;

    /// The numbers that four `fields` of `text` spell, with NaN for any that is not plain enough.
    fn numbers(self, text: &Bytes, fields: [Field; 4], mark: u8) -> [f64; 4];
}

#[derive(Clone, Copy)]
pub struct Portable;

impl Instructions for Portable {
    #[inline(always)]
    fn matches(self, group: &[u8; 64], byte: u8) -> u64 {
        let flags = group.map(|other| u8::from(other == byte));
        // The product gathers the low bit of each of eight bytes into its top byte.
        let gather =
            |eight: &[u8; 8]| u64::from_le_bytes(*eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
        (flags.as_chunks().0.iter().rev()).fold(0, |bits, eight| bits << 8 | gather(eight))
    }

    #[inline(always)]
    fn numbers(self, text: &Bytes, fields: [Field; 4], mark: u8) -> [f64; 4] {
        fields.map(|(start, end)| number::common(&text[start..end], mark).unwrap_or(f64::NAN))
    }
}

#[cfg(target_arch = "x86_64")]
pub use x86::Avx2;

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use super::Instructions;
    use crate::block::{Bytes, CAPACITY, Field};
    use crate::number::POWERS_OF_TEN;

    /// Proof that the processor has AVX2, and the bit instructions that came with it.
    #[derive(Clone, Copy)]
    pub struct Avx2(());

    impl Avx2 {
        pub fn detect() -> Option<Self> {
            let has_bits = is_x86_feature_detected!("bmi1") && is_x86_feature_detected!("bmi2");
            let has_all =
                has_bits && is_x86_feature_detected!("popcnt") && is_x86_feature_detected!("avx2");
            has_all.then_some(Self(()))
        }
    }

    impl Instructions for Avx2 {
        fn enable<T>(self, task: impl FnOnce() -> T) -> T {
            #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
            fn enabled<T>(task: impl FnOnce() -> T) -> T {
                task()
            }
            // SAFETY: `self` exists only where the instructions do.
            unsafe { enabled(task) }
        }

        #[inline(always)]
        fn matches(self, group: &[u8; 64], byte: u8) -> u64 {
            let [low, high]: [__m256i; 2] = bytemuck::cast(*group);
            // SAFETY: `self` exists only where the instructions do.
            unsafe {
                let wanted = _mm256_set1_epi8(byte as i8);
                let low = _mm256_movemask_epi8(_mm256_cmpeq_epi8(low, wanted)) as u32;
                let high = _mm256_movemask_epi8(_mm256_cmpeq_epi8(high, wanted)) as u32;
                u64::from(high) << 32 | u64::from(low)
            }
        }

        #[inline(always)]
        fn numbers(self, text: &Bytes, [a, b, c, d]: [Field; 4], mark: u8) -> [f64; 4] {
            // SAFETY: `self` exists only where the instructions do.
            unsafe {
                let (a, b) = (aligned(text, a, mark), aligned(text, b, mark));
                let (c, d) = (aligned(text, c, mark), aligned(text, d, mark));
                quotients([a.0, b.0, c.0, d.0], [a.1, b.1, c.1, d.1])
            }
        }
    }

    /// How to read a field: the shuffle that drops its sign and its mark and sets its digits
    /// against the right edge, and what to divide them by.
    #[derive(Clone, Copy)]
    #[repr(align(32))]
    struct Alignment([u8; 16], f64);

    /// By the sign, the length, and the place of the mark (the length, if there is none). With no
    /// digit, or too many characters, the divisor is NaN.
    static ALIGNMENTS: [[[Alignment; 16]; 16]; 2] = {
        let mut table = [[[Alignment([0x80; 16], f64::NAN); 16]; 16]; 2];
        let mut index = 0;
        while index < 512 {
            let (sign, length, mark) = (index / 256, index / 16 % 16, index % 16);
            let entry = &mut table[sign][length][mark];
            let (mut from, mut to) = (length, 16);
            while from > sign {
                from -= 1;
                if from != mark {
                    to -= 1;
                    entry.0[to] = from as u8;
                    entry.1 = [1.0, -1.0][sign] * POWERS_OF_TEN[length.saturating_sub(mark + 1)];
                }
            }
            index += 1;
        }
        table
    };

    /// A field's digits, as sixteen bytes with leading zeros, and their divisor. It has no branch.
    #[inline(always)]
    unsafe fn aligned(text: &Bytes, (start, end): Field, mark: u8) -> (__m128i, f64) {
        let window: &[u8; 16] = text[start % CAPACITY..].first_chunk().expect("it is padded");
        let length = (end - start).min(16) % 16;
        // SAFETY: the caller has AVX2, and the load is of the window.
        unsafe {
            let bytes = _mm_loadu_si128(window.as_ptr().cast());
            let marks = _mm_movemask_epi8(_mm_cmpeq_epi8(bytes, _mm_set1_epi8(mark as i8)));
            let place = (marks | 1 << length).trailing_zeros() as usize % 16;
            let entry = &ALIGNMENTS[usize::from(window[0] == b'-')][length][place];
            let digits = _mm_sub_epi8(bytes, _mm_set1_epi8(b'0' as i8));
            (_mm_shuffle_epi8(digits, bytemuck::cast(entry.0)), entry.1)
        }
    }

    /// Both operands are exact, so each quotient is correctly rounded.
    #[inline(always)]
    unsafe fn quotients([a, b, c, d]: [__m128i; 4], divisors: [f64; 4]) -> [f64; 4] {
        // SAFETY: the caller has AVX2.
        unsafe {
            let (even, odd) = (_mm256_set_m128i(c, a), _mm256_set_m128i(d, b));
            // Each step joins neighbours: into pairs, fours, eights, then all sixteen digits.
            let (tens, hundreds) =
                (_mm256_set1_epi16(1 << 8 | 10), _mm256_set1_epi32(1 << 16 | 100));
            let fours = _mm256_packs_epi32(
                _mm256_madd_epi16(_mm256_maddubs_epi16(even, tens), hundreds),
                _mm256_madd_epi16(_mm256_maddubs_epi16(odd, tens), hundreds),
            );
            let eights = _mm256_madd_epi16(fours, _mm256_set1_epi32(1 << 16 | 10_000));
            let high = _mm256_mul_epu32(eights, _mm256_set1_epi64x(100_000_000));
            let whole = _mm256_add_epi64(high, _mm256_srli_epi64::<32>(eights));
            // An integer below 2^52 is the mantissa of its sum with 2^52.
            let offset = _mm256_set1_pd((1u64 << 52) as f64);
            let whole = _mm256_sub_pd(_mm256_or_pd(_mm256_castsi256_pd(whole), offset), offset);
            // A byte over 9 was no digit. Its field gets all bits set, which is a NaN.
            let nine = _mm256_set1_epi8(9);
            let excess =
                _mm256_packs_epi16(_mm256_subs_epu8(even, nine), _mm256_subs_epu8(odd, nine));
            let is_clean = _mm256_cmpeq_epi64(excess, _mm256_setzero_si256());
            let spoiled = _mm256_castsi256_pd(_mm256_xor_si256(is_clean, _mm256_set1_epi8(-1)));
            bytemuck::cast(_mm256_or_pd(_mm256_div_pd(whole, bytemuck::cast(divisors)), spoiled))
        }
    }

    #[test]
    fn agrees_with_the_portable_steps() {
        use super::Portable;
        let Some(vector) = Avx2::detect() else { return };
        let pieces = ["0", "1", "23", "456", "789", "90", ".", ",", "-", "é", " "];
        let text = crate::tests::scrambled(&pieces, CAPACITY, 1);
        let text: &Bytes = text.first_chunk().unwrap();
        for start in 0..CAPACITY - 64 {
            let group = text[start..].first_chunk().unwrap();
            assert_eq!(vector.matches(group, b'.'), Portable.matches(group, b'.'));
            for (length, mark) in (0..18).flat_map(|length| [(length, b'.'), (length, b',')]) {
                let fields = [0, 5, 11, 20].map(|skip| (start + skip, start + skip + length));
                let expected = Portable.numbers(text, fields, mark);
                for (found, expected) in
                    vector.numbers(text, fields, mark).into_iter().zip(expected)
                {
                    let is_left = found.is_nan() && (expected.is_nan() || length > 15);
                    assert!(is_left || found.to_bits() == expected.to_bits(), "{start} {length}");
                }
            }
        }
    }
}
