//! Checks the decoded messages of a frame's codewords, and joins them into its bytes.

use std::sync::Arc;

use super::{Bch, Crc, sequence};
use crate::lanes::{self, dispatch};
use crate::{Result, gf2, interrupt};

/// The SERVICE field, which comes before the data of Wi-Fi.
const SERVICE_BYTES: usize = 2;
const WIFI_LAGS: [usize; 2] = [4, 7];

/// What stands between a payload and the messages of its codewords.
pub enum Outer {
    None,
    /// DVB: the packed sequence of a scrambler, and then BCH.
    Bch(Vec<u64>, Arc<Bch>),
    /// 5G: this CRC, and that of a code block on each of several.
    Crc(Crc),
    /// Wi-Fi: a scrambler, whose state the first bits give away.
    Scrambler,
}

pub struct Payload {
    pub outer: Outer,
    pub bits: usize,
    /// The bits that the codewords share, without any checks of their own. If they cannot have equal
    /// shares, the last ones have a bit more.
    pub shared: usize,
    pub codewords: usize,
}

#[derive(Default)]
pub struct Verdicts {
    /// Each frame's payload, padded to whole bytes.
    pub data: Vec<u8>,
    pub ok: Vec<bool>,
    /// One for each codeword.
    pub block_ok: Vec<bool>,
    /// The errors that BCH corrected in each frame.
    pub corrected: Vec<i64>,
}

impl Payload {
    /// `messages` has a packed row for each codeword.
    pub fn unwrap(&self, messages: &[u64], converged: &[bool]) -> Result<Verdicts> {
        let (mut verdicts, bytes) = (Verdicts::default(), self.bits.div_ceil(8));
        let width = (messages.len() / converged.len().max(1)).max(1);
        let (mut joined, mut block) = (vec![0; self.shared.div_ceil(64)], vec![0; width]);
        let (share, longer) = (self.shared / self.codewords, self.shared % self.codewords);
        let (mut meter, mut scrambler) = (interrupt::Meter::default(), Vec::new());
        verdicts.data.reserve(converged.len() / self.codewords * bytes);

        let frames = messages.chunks(width * self.codewords).zip(converged.chunks(self.codewords));
        for (messages, converged) in frames {
            let (mut ok, mut corrected, mut done) = (true, 0, 0);
            joined.fill(0);
            for (index, (message, &converged)) in messages.chunks(width).zip(converged).enumerate()
            {
                block.copy_from_slice(message);
                let errors = self.check_block(&mut block, converged);
                verdicts.block_ok.push(errors.is_some());
                (ok, corrected) = (ok && errors.is_some(), corrected + errors.unwrap_or(0));
                let count = share + usize::from(index + longer >= self.codewords);
                gf2::add_range(&mut joined, done, &block, 0..count);
                done += count;
            }
            match &self.outer {
                Outer::Bch(scrambler, _) => gf2::add(&mut joined, scrambler),
                Outer::Crc(crc) if self.codewords > 1 => ok &= crc.holds(&joined),
                Outer::Scrambler => {
                    descramble(bytemuck::cast_slice_mut(&mut joined), &mut scrambler);
                }
                _ => {}
            }
            // Wi-Fi sends the lowest bit of a byte first, and the others the highest.
            let skipped = if let Outer::Scrambler = self.outer {
                SERVICE_BYTES
            } else {
                dispatch!(lanes::level(), _ => for part in &mut joined {
                    *part = part.reverse_bits().swap_bytes();
                });
                0
            };
            verdicts.data.extend_from_slice(&bytemuck::cast_slice(&joined)[skipped..][..bytes]);
            verdicts.ok.push(ok);
            verdicts.corrected.push(corrected as i64);
            meter.spend(self.shared)?;
        }
        Ok(verdicts)
    }

    /// The errors that were corrected in a codeword's message, if it is good.
    fn check_block(&self, block: &mut [u64], converged: bool) -> Option<usize> {
        let errors = match &self.outer {
            Outer::None | Outer::Scrambler => return converged.then_some(0),
            Outer::Bch(_, bch) => bch.correct(block)?,
            Outer::Crc(crc) => {
                let own = if self.codewords > 1 { Crc::CODE_BLOCK } else { *crc };
                own.holds(block).then_some(0)?
            }
        };
        // Zeros pass every linear check, and are what a decoder returns if it has learnt nothing.
        (converged || block.iter().any(|&part| part != 0)).then_some(errors)
    }
}

/// The first seven bits were zeros, so they are the start of the scrambler's sequence.
fn descramble(bytes: &mut [u8], scrambler: &mut Vec<u8>) {
    let [short, long] = WIFI_LAGS;
    let mut first = u64::from(bytes[0] & 0x7f);
    for place in long..64 {
        first |= ((first >> (place - short) ^ first >> (place - long)) & 1) << place;
    }
    scrambler.resize(bytes.len(), 0);
    scrambler[..8].copy_from_slice(&first.to_le_bytes());
    sequence::extend(scrambler, &WIFI_LAGS);
    sequence::add(bytes, scrambler);
}
