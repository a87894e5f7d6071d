//! Turns one row for each frame into frames side by side in lanes, and back.

use bytemuck::Pod;
use fearless_simd::prelude::*;

use super::{Aligned, load, store};

/// Elements of slack before and after the data, so that a vector may hang over either end.
pub const MARGIN: usize = 64;

/// Holds `frames` rows, either one after another or interleaved value by value.
pub struct Staging<T> {
    current: Aligned<T>,
    spare: Aligned<T>,
    frames: usize,
    stride: usize,
}

impl<T: Pod> Staging<T> {
    /// `frames` is a power of two, at most 64. Rows are padded to a multiple of 64 values.
    pub fn new(frames: usize, length: usize, filler: T) -> Self {
        let stride = length.next_multiple_of(64);
        let room = || Aligned::filled(filler, frames * stride + 2 * MARGIN);
        Self { current: room(), spare: room(), frames, stride }
    }

    /// A frame's row, while the rows lie one after another.
    #[inline(always)]
    pub fn row(&mut self, frame: usize) -> &mut [T] {
        &mut self.current[MARGIN + frame * self.stride..][..self.stride]
    }

    /// Everything, margins included. When interleaved, value `i` of frame `f` is at
    /// `MARGIN + i * frames + f`.
    #[inline(always)]
    pub fn all(&mut self) -> &mut [T] {
        &mut self.current
    }

    #[inline(always)]
    pub fn interleave<S: Simd, V: SimdBase<S, Element = T>>(&mut self, simd: S) {
        self.shuffle::<S, V, true>(simd);
    }

    #[inline(always)]
    pub fn separate<S: Simd, V: SimdBase<S, Element = T>>(&mut self, simd: S) {
        self.shuffle::<S, V, false>(simd);
    }

    /// While interleaved, makes value `i` of every frame the one that was at `sources[i]`. The
    /// values before `first` stay. Doing this here, and not row by row, moves all the frames with
    /// each copy.
    pub fn reorder(&mut self, sources: &[u32], first: usize) {
        fn gather<const BYTES: usize>(from: &[u8], to: &mut [u8], sources: &[u32]) {
            let (from, to) = (from.as_chunks::<BYTES>().0, to.as_chunks_mut::<BYTES>().0);
            for (target, &source) in to.iter_mut().zip(sources) {
                *target = from[source as usize];
            }
        }
        let gather = match self.frames * size_of::<T>() {
            1 => gather::<1>,
            2 => gather::<2>,
            4 => gather::<4>,
            8 => gather::<8>,
            16 => gather::<16>,
            32 => gather::<32>,
            _ => gather::<64>,
        };
        let moved = MARGIN + first * self.frames..MARGIN + sources.len() * self.frames;
        let to = bytemuck::cast_slice_mut(&mut self.spare[moved.clone()]);
        gather(bytemuck::cast_slice(&self.current[MARGIN..]), to, &sources[first..]);
        self.current[moved.clone()].copy_from_slice(&self.spare[moved]);
    }

    /// A transposition is log2(frames) perfect shuffles of the whole array. Each pass over memory
    /// does up to three of them, which is as many as AVX2 has registers for.
    #[inline(always)]
    fn shuffle<S: Simd, V: SimdBase<S, Element = T>, const ZIP: bool>(&mut self, simd: S) {
        let data = MARGIN..MARGIN + self.frames * self.stride;
        let mut ways = self.frames;
        while ways > 1 {
            let (from, to) = (&self.current[data.clone()], &mut self.spare[data.clone()]);
            match ways {
                2 => pass::<S, V, 2, ZIP>(simd, from, to),
                4 => pass::<S, V, 4, ZIP>(simd, from, to),
                _ => pass::<S, V, 8, ZIP>(simd, from, to),
            }
            ways /= 8;
            std::mem::swap(&mut self.current, &mut self.spare);
        }
    }
}

/// Interleaves the `WAYS` equal parts of an array, or with `ZIP` false undoes that.
#[inline(always)]
fn pass<S: Simd, V: SimdBase<S>, const WAYS: usize, const ZIP: bool>(
    simd: S,
    from: &[V::Element],
    to: &mut [V::Element],
) {
    let part = from.len() / WAYS;
    for at in (0..part).step_by(V::LEN) {
        let (apart, together) = ((at, part), (at * WAYS, V::LEN));
        let (source, target) = if ZIP { (apart, together) } else { (together, apart) };
        let mut vectors = [load::<S, V>(simd, from, source.0); WAYS];
        for (way, vector) in vectors.iter_mut().enumerate().skip(1) {
            *vector = load(simd, from, source.0 + way * source.1);
        }
        for _ in 0..WAYS.ilog2() {
            let old = vectors;
            for i in 0..WAYS / 2 {
                if ZIP {
                    (vectors[2 * i], vectors[2 * i + 1]) = old[i].interleave(old[i + WAYS / 2]);
                } else {
                    (vectors[i], vectors[i + WAYS / 2]) = old[2 * i].deinterleave(old[2 * i + 1]);
                }
            }
        }
        for (way, &vector) in vectors.iter().enumerate() {
            store(vector, to, target.0 + way * target.1);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::{dispatch, levels};

    #[inline(always)]
    fn there_and_back<S: Simd>(simd: S, frames: usize) {
        let value = |frame: usize, index: usize| (frame * 100 + index) as i16;
        let mut staging = Staging::new(frames, 100, 0);
        let places = || (0..frames).flat_map(|frame| (0..100).map(move |index| (frame, index)));
        for (frame, index) in places() {
            staging.row(frame)[index] = value(frame, index);
        }
        staging.interleave::<S, S::i16s>(simd);
        assert!(places().all(|(f, i)| staging.all()[MARGIN + i * frames + f] == value(f, i)));
        staging.reorder(&(0..100).rev().collect::<Vec<_>>(), 0);
        staging.separate::<S, S::i16s>(simd);
        assert!(
            places().all(|(frame, index)| staging.row(frame)[99 - index] == value(frame, index))
        );
    }

    #[test]
    fn every_level_transposes_any_number_of_frames() {
        for (_, level) in levels() {
            for frames in [1, 2, 4, 8, 16, 32] {
                dispatch!(level, simd => there_and_back(simd, frames));
            }
        }
    }
}
