//! `i8` and `i16` as the elements of vectors.

use bytemuck::Pod;
use fearless_simd::{SimdIntElement, prelude::*};

/// What the library has for each width, but cannot name for both at once.
pub trait Integer: SimdIntElement + Pod + Into<i32> + Send + Sync {
    const LARGEST: i32 = (1 << (Self::BITS - 1)) - 1;

    /// Twice as wide, to hold exact sums.
    type Wide<S: Simd>: SimdInt<S>;

    /// The lowest bits of a number.
    fn wrap(value: i32) -> Self;
    /// Undoes `cast_unsigned`.
    fn signed<S: Simd>(vector: <Self::Native<S> as SimdInt<S>>::Unsigned) -> Self::Native<S>;
    /// `value`, negated where `sign` is negative.
    fn times_sign<S: Simd>(value: Self::Native<S>, sign: Self::Native<S>) -> Self::Native<S>;
    fn widen<S: Simd>(vector: Self::Native<S>) -> [Self::Wide<S>; 2];
    /// Saturates.
    fn narrow<S: Simd>(halves: [Self::Wide<S>; 2]) -> Self::Native<S>;
    /// `(magnitude * factor + bias) >> BITS`, with the magnitudes read as unsigned.
    fn scale<S: Simd>(magnitudes: Self::Native<S>, factor: u32, bias: u32) -> Self::Native<S>;
}

macro_rules! integer {
    ($type:ty, $wide:ident, $pair:ty, $pairs:ident, $apply_sign:ident) => {
        impl Integer for $type {
            type Wide<S: Simd> = S::$wide;

            #[inline(always)]
            fn wrap(value: i32) -> Self {
                value as Self
            }

            #[inline(always)]
            fn signed<S: Simd>(
                vector: <Self::Native<S> as SimdInt<S>>::Unsigned,
            ) -> Self::Native<S> {
                vector.cast_signed()
            }

            #[inline(always)]
            fn times_sign<S: Simd>(
                value: Self::Native<S>,
                sign: Self::Native<S>,
            ) -> Self::Native<S> {
                // AVX2 has no mask registers but has an instruction for this, which the library
                // lacks. It saves an eighth of a decode. It gives 0 for a sign of 0, hence the 1.
                #[cfg(target_arch = "x86_64")]
                if let fearless_simd::Level::Avx2(token) = value.token().level() {
                    use std::arch::x86_64::{__m256i, $apply_sign};
                    fearless_simd::kernel!(
                        #[inline(always)]
                        fn apply(_token: Avx2, value: __m256i, sign: __m256i) -> __m256i {
                            $apply_sign(value, sign)
                        }
                    );
                    let signs =
                        bytemuck::pod_read_unaligned(bytemuck::cast_slice((sign | 1).as_slice()));
                    let values =
                        bytemuck::pod_read_unaligned(bytemuck::cast_slice(value.as_slice()));
                    let product = [apply(token, values, signs)];
                    return SimdBase::from_slice(value.token(), bytemuck::cast_slice(&product));
                }
                sign.simd_lt(0).select(Self::Native::<S>::splat(value.token(), 0) - value, value)
            }

            #[inline(always)]
            fn widen<S: Simd>(vector: Self::Native<S>) -> [S::$wide; 2] {
                vector.widen().into()
            }

            #[inline(always)]
            fn narrow<S: Simd>([low, high]: [S::$wide; 2]) -> Self::Native<S> {
                low.saturating_narrow(high)
            }

            #[inline(always)]
            fn scale<S: Simd>(
                magnitudes: Self::Native<S>,
                factor: u32,
                bias: u32,
            ) -> Self::Native<S> {
                // Even and odd lanes are multiplied apart, where they lie, which needs no shuffle.
                let (bits, low) = (<$type>::BITS, <$pair>::MAX >> <$type>::BITS);
                let pairs: S::$pairs = magnitudes.bitcast();
                let even = (pairs & low) * factor as $pair + bias as $pair;
                let odd = (pairs >> bits) * factor as $pair + bias as $pair;
                (even >> bits | odd & !low).bitcast()
            }
        }
    };
}
integer!(i8, i16s, u16, u16s, _mm256_sign_epi8);
integer!(i16, i32s, u32, u32s, _mm256_sign_epi16);
