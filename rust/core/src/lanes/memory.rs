//! Memory for vectors, aligned so that none straddles two cache lines.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use bytemuck::{Pod, Zeroable};
use fearless_simd::prelude::*;

/// Room for one vector of any type and instruction set.
#[repr(C, align(64))]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Line([u8; 64]);

impl Line {
    pub const EMPTY: Self = Self([0; 64]);

    #[inline(always)]
    pub fn get<S: Simd, V: SimdBase<S, Element: Pod>>(&self, simd: S) -> V {
        load(simd, bytemuck::cast_slice(std::slice::from_ref(self)), 0)
    }

    #[inline(always)]
    pub fn set<S: Simd, V: SimdBase<S, Element: Pod>>(&mut self, vector: V) {
        store(vector, bytemuck::cast_slice_mut(std::slice::from_mut(self)), 0);
    }
}

/// A slice that starts on a cache line and fills a whole number of them.
#[derive(Default)]
pub struct Aligned<T>(Vec<Line>, PhantomData<T>);

impl<T: Pod> Aligned<T> {
    pub fn filled(value: T, length: usize) -> Self {
        let mut line = [Line::EMPTY];
        bytemuck::cast_slice_mut(&mut line).fill(value);
        let count = (length * size_of::<T>()).div_ceil(size_of::<Line>());
        Self(vec![line[0]; count], PhantomData)
    }
}

impl<T: Pod> Deref for Aligned<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        bytemuck::cast_slice(&self.0)
    }
}

impl<T: Pod> DerefMut for Aligned<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(&mut self.0)
    }
}

#[inline(always)]
pub fn load<S: Simd, V: SimdBase<S>>(simd: S, values: &[V::Element], at: usize) -> V {
    V::from_slice(simd, &values[at..at + V::LEN])
}

#[inline(always)]
pub fn store<S: Simd, V: SimdBase<S>>(vector: V, values: &mut [V::Element], at: usize) {
    vector.store_slice(&mut values[at..at + V::LEN]);
}

/// Stores the chosen lanes, and leaves the others as they are.
#[inline(always)]
pub fn store_lanes<S: Simd, V: SimdBase<S>>(
    chosen: V::Mask,
    vector: V,
    values: &mut [V::Element],
    at: usize,
) {
    let merged = chosen.select(vector, load::<S, V>(vector.token(), values, at));
    // The compiler would use AVX2's masked store of floats, which is several times slower on AMD.
    let hides = const { S::u8s::LEN == 32 && size_of::<V::Element>() >= 4 };
    store(if hides { std::hint::black_box(merged) } else { merged }, values, at);
}

#[derive(Clone, Copy)]
pub enum Cache {
    First,
    Second,
}

/// Asks for the cache line of `values[at]`, without waiting for it. `at` may be past the end. Only
/// x86 has this in stable Rust.
#[inline(always)]
pub fn prefetch<T>(values: &[T], at: usize, cache: Cache) {
    let address: *const i8 = values.as_ptr().wrapping_add(at).cast();
    #[cfg(target_arch = "x86_64")]
    {
        use std::arch::x86_64::{_MM_HINT_T0, _MM_HINT_T1, _mm_prefetch};
        // SAFETY: SSE is part of x86-64, and a prefetch reads nothing, so any address will do.
        #[allow(unsafe_code)]
        unsafe {
            match cache {
                Cache::First => _mm_prefetch::<_MM_HINT_T0>(address),
                Cache::Second => _mm_prefetch::<_MM_HINT_T1>(address),
            }
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (address, cache);
}
