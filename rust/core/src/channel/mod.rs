//! Channels: from the packed bits of a frame to its LLRs, with noise keyed by seed and frame.

mod constellation;
mod discrete;
mod gaussian;
mod random;
mod vector;

use fearless_simd::Level;

pub use constellation::Constellation;
pub use discrete::Discrete;
pub use gaussian::Gaussian;
pub(crate) use random::Stream;
pub use random::{Key, Purpose};
pub(crate) use random::{Normals, mix};
pub(crate) use vector::{LANES, Lanes, NEGLIGIBLE, log_odds};

use crate::{Result, lanes};

pub enum Channel {
    Gaussian(Gaussian),
    Discrete(Discrete),
}

impl Channel {
    /// Sends the first `llr.len()` bits of `word`. The noise on a symbol depends only on `key`,
    /// `frame` and the symbol's place, and is the same on every CPU.
    pub fn transmit(&self, key: Key, frame: u64, word: &[u64], llr: &mut [f32]) -> Result<()> {
        self.transmit_at(lanes::level(), key, frame, word, llr)
    }

    fn transmit_at(
        &self,
        level: Level,
        key: Key,
        frame: u64,
        word: &[u64],
        llr: &mut [f32],
    ) -> Result<()> {
        match self {
            Self::Gaussian(channel) => channel.transmit(level, key, frame, word, llr)?,
            Self::Discrete(channel) => channel.transmit(level, key, frame, word, llr),
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_instruction_set_gives_the_same_bits() {
        let ring: Vec<_> = (0..8_u8).map(|step| f32::from(step).sin_cos().into()).collect();
        let square = [[0.7, 0.7], [0.7, -0.7], [-0.7, 0.7], [-0.7, -0.7]];
        let mut channels = vec![Channel::Discrete(Discrete::new(0.3, 1.0, -1.0))];
        for points in [&[[1.0, 0.0], [-1.0, 0.0]][..], &square, &ring] {
            for (exact, fading) in [(true, false), (true, true), (false, true)] {
                let constellation = Constellation::new(points, exact).unwrap();
                channels.push(Channel::Gaussian(Gaussian::new(constellation, 2.0, &[], fading)));
            }
        }
        let mut word = [0; 100];
        Key::new(1).fill(0, &mut word);
        for channel in channels {
            let received = |level| {
                let mut llr = vec![f32::NAN; 6 * 1001];
                channel.transmit_at(level, Key::new(2), 5, &word, &mut llr).unwrap();
                assert!(llr.iter().all(|value| value.is_finite()));
                llr.into_iter().map(f32::to_bits).collect::<Vec<_>>()
            };
            let widest = received(lanes::levels()[0].1);
            for (name, level) in lanes::levels() {
                assert!(received(level) == widest, "{name}");
            }
        }
    }
}
