//! `f32` and `f64` behind one trait.

use std::ops::{Add, Mul, Neg};

/// Finite LLRs are held within this, so that sums of them stay finite in `f32`.
pub const LARGEST_FINITE: f64 = 1e30;

/// `f32` or `f64`.
pub trait Real:
    Copy + Default + PartialOrd + Add<Output = Self> + Mul<Output = Self> + Neg<Output = Self>
{
    fn narrow(value: f64) -> Self;
    fn widen(self) -> f64;
    fn is_nan(self) -> bool;
    #[must_use]
    fn abs(self) -> Self;
    /// Lets a function that writes `f32` overwrite the values.
    fn fill_from_f32<T>(values: &mut [Self], fill: impl FnOnce(&mut [f32]) -> T) -> T;
}

macro_rules! real {
    ($($type:ty),+) => {$(
        impl Real for $type {
            #[inline(always)]
            fn narrow(value: f64) -> Self {
                value as Self
            }
            #[inline(always)]
            fn widen(self) -> f64 {
                self.into()
            }
            #[inline(always)]
            fn is_nan(self) -> bool {
                self.is_nan()
            }
            #[inline(always)]
            fn abs(self) -> Self {
                self.abs()
            }
            #[inline(always)]
            fn fill_from_f32<T>(values: &mut [Self], fill: impl FnOnce(&mut [f32]) -> T) -> T {
                if size_of::<Self>() == size_of::<f32>() {
                    return fill(bytemuck::cast_slice_mut(values));
                }
                let mut narrow = vec![0.0; values.len()];
                let outcome = fill(&mut narrow);
                values.iter_mut().zip(narrow).for_each(|(value, made)| *value = made.into());
                outcome
            }
        }
    )+};
}
real!(f32, f64);
