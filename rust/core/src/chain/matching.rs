//! Shares a transmission among the code blocks of 5G NR (3GPP TS 38.212, section 5.4.2).

use std::ops::Range;

use super::{Framing, Layout};
use crate::Result;

pub struct RateMatcher {
    pub blocks: usize,
    pub z: usize,
    /// For each redundancy version, the columns in one round of the circular buffer.
    pub rounds: [Vec<Range<usize>>; 4],
}

impl RateMatcher {
    /// The framing of `n` bits, which are whole symbols on every layer, and a bit for each block
    /// column of H that they reach.
    pub fn transmission(
        &self,
        n: usize,
        rv: usize,
        [qm, layers]: [usize; 2],
        flips: Vec<u8>,
    ) -> Result<(Framing, u128)> {
        let (unit, order) = (qm * layers, (0..qm).collect::<Vec<_>>());
        let (symbols, longer) = (n / unit / self.blocks, n / unit % self.blocks);
        let (mut layouts, mut reached) = (Vec::new(), 0);
        for (count, symbols) in [(self.blocks - longer, symbols), (longer, symbols + 1)] {
            if count > 0 {
                let layout = Layout::new(unit * symbols, &self.rounds[rv], &order, 0..0)?;
                for sent in layout.sent() {
                    reached |= (1 << sent.end.div_ceil(self.z)) - (1 << (sent.start / self.z));
                }
                layouts.push((count, layout));
            }
        }
        Ok((Framing::new(n, 0, layouts, flips)?, reached))
    }
}
