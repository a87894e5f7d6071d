//! Shares a batch of frames among threads.

use super::{Decode, Frames, Output};
use crate::{Result, parallel};

/// Below this many edges over all of a call's smallest pieces, starting a thread costs more than
/// it saves.
const WORTH_A_THREAD: usize = 20_000;
/// Frames differ in their iterations, so each thread needs several pieces to even them out.
const PIECES_FOR_A_THREAD: usize = 16;

/// Decodes on at most `threads` threads; `None` takes every core if the batch is worth it.
pub fn decode_batch(
    decoder: &dyn Decode,
    frames: Frames,
    mut output: Output,
    threads: Option<usize>,
) -> Result<()> {
    let (count, least) = (frames.count(), decoder.batch());
    let worth_it = count > least && count / least * decoder.code().graph().edges() > WORTH_A_THREAD;
    let threads =
        threads.unwrap_or_else(|| if worth_it { parallel::available_threads() } else { 1 });
    if threads <= 1 {
        return decoder.decode(frames, &mut output);
    }
    let piece = count.div_ceil(threads.saturating_mul(PIECES_FOR_A_THREAD)).max(1);
    let piece = piece.next_multiple_of(least);
    let pieces = (0..count).step_by(piece);
    let jobs =
        pieces.map(|start| (frames.slice(start..count.min(start + piece)), output.take(piece)));
    parallel::for_each(jobs, threads, |(frames, mut output)| decoder.decode(frames, &mut output))
}
