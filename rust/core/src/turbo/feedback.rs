//! Adaptive turbo encoding with feedback (Kobayashi 2009, chapter 3).
//!
//! The receiver decodes a punctured convolutional code and names its least reliable bits. The
//! sender then protects just those. In each further round, the receiver decodes all that it has.

use std::ops::Range;
use std::sync::Arc;

use super::bcjr::CERTAIN;
use super::code::place;
use super::iterative::{Interleaver, Turbo};
use super::{Convolutional, random_interleaver};
use crate::channel::{Channel, Key, LANES, Lanes, Purpose};
use crate::gf2::pack;
use crate::{Result, experiment, require};

/// What each later transmission holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scheme {
    /// The parity of the weak bits, which the interleaver spaces evenly: Procedure 2.
    Spread,
    /// The parity of the weak bits, wherever a random interleaver puts them: Procedure 1.
    Random,
    /// The weak bits themselves.
    Repeat,
    /// Evenly spaced parity bits, with no use of feedback.
    None,
}

/// The wrong message bits of one frame.
#[derive(Debug, Clone, Copy, Default)]
pub struct Outcome {
    pub errors: i64,
    /// After the first transmission alone.
    pub first_errors: i64,
    /// Those of `first_errors` that were among the weak bits.
    pub first_errors_named: i64,
}

pub struct FeedbackLink {
    /// The code of the first transmission.
    pub code: Arc<Convolutional>,
    pub scheme: Scheme,
    /// The number of weak bits, and of bits in each later transmission.
    pub extra: usize,
    /// The distance between evenly spaced steps.
    pub spacing: usize,
    pub iterations: usize,
    /// The number of later transmissions.
    pub rounds: usize,
}

/// A later transmission of one frame.
struct Reply {
    /// The message bit that each step of its encoder takes.
    order: Vec<u32>,
    /// The steps that a bit is sent for.
    steps: Vec<usize>,
}

impl FeedbackLink {
    pub fn run(&self, channel: &Channel, key: Key, frames: Range<u64>) -> Result<Vec<Outcome>> {
        let code = &*self.code;
        let spaced = matches!(self.scheme, Scheme::Spread | Scheme::None);
        require!(
            code.trellis.outputs() == 2
                && self.spacing > 0
                && self.extra.saturating_mul(if spaced { self.spacing } else { 1 }) <= code.k,
            "the second transmission does not fit the code"
        );
        let mut turbo = Turbo::new(&code.trellis, code.k, true);
        let mut outcomes = Vec::new();
        for start in frames.clone().step_by(LANES) {
            let group: Vec<_> = (start..frames.end).take(LANES).collect();
            outcomes.extend(self.run_group(&mut turbo, channel, key, &group)?);
        }
        Ok(outcomes)
    }

    fn run_group(
        &self,
        turbo: &mut Turbo,
        channel: &Channel,
        key: Key,
        frames: &[u64],
    ) -> Result<Vec<Outcome>> {
        let code = &*self.code;
        let (k, n) = (code.k, code.sent.len());
        let (mut messages, mut words) = (vec![0; frames.len() * k], vec![0; frames.len() * n]);
        experiment::messages(key, frames, k, &mut messages)?;
        code.encode(&messages, &mut words)?;
        let (message, word) = (|lane| &messages[lane * k..][..k], |lane| &words[lane * n..][..n]);

        let send = |lane: usize, more: &[u8], llr: &mut [f32]| {
            let mut packed = vec![0; llr.len().div_ceil(64)];
            pack(&mut packed, word(lane).iter().chain(more).map(|&bit| bit != 0));
            channel.transmit(key, frames[lane], &packed, llr)
        };
        let mut llr = vec![0.0; words.len()];
        for (lane, llr) in llr.chunks_exact_mut(n).enumerate() {
            send(lane, &[], llr)?;
        }
        let mut first = vec![Lanes::default(); code.lengths[0]];
        place(&llr, code.sent.iter().map(|&bit| bit as usize), &mut first);
        turbo.prior.fill(Lanes::default());
        turbo.decode_first(&first);

        let mut outcomes = vec![Outcome::default(); frames.len()];
        let (mut replies, mut encoded) = (vec![Vec::new(); frames.len()], vec![0; 2 * k]);
        let (mut encoders, mut order_key) = (Vec::new(), key);
        for round in 0..self.rounds {
            let (mut later, mut orders) = (vec![Lanes::default(); 2 * k], vec![[0; LANES]; k]);
            let before = n + round * self.extra;
            let mut whole = vec![0.0; before + self.extra];
            for (lane, outcome) in outcomes.iter_mut().enumerate() {
                let weak = self.weakest(turbo.posteriors(lane));
                if round == 0 {
                    for bit in wrong_bits(turbo, lane, message(lane)) {
                        outcome.first_errors += 1;
                        outcome.first_errors_named += i64::from(weak[bit]);
                    }
                }
                let Reply { order, steps } =
                    self.reply(random_interleaver(order_key, frames[lane], k), &weak);
                code.trellis
                    .encode(order.iter().map(|&bit| message(lane)[bit as usize]), &mut encoded);
                let output = usize::from(self.scheme != Scheme::Repeat);
                replies[lane].extend(steps.iter().map(|step| encoded[2 * step + output]));
                // All transmissions are one frame to the channel, so that their noise is independent.
                send(lane, &replies[lane], &mut whole)?;
                for (&step, llr) in steps.iter().zip(&whole[before..]) {
                    let slot = match self.scheme {
                        Scheme::Repeat => &mut first[2 * order[step] as usize],
                        _ => &mut later[2 * step + 1],
                    };
                    slot.0[lane] += llr.clamp(-CERTAIN, CERTAIN);
                }
                for (bits, bit) in orders.iter_mut().zip(order) {
                    bits[lane] = bit;
                }
            }
            order_key = order_key.derive(Purpose::Interleavers);

            // Each round decodes afresh. In the first, a turbo decoder's first step is already done.
            if round > 0 || self.scheme == Scheme::Repeat {
                turbo.prior.fill(Lanes::default());
                turbo.decode_first(&first);
            }
            if self.scheme != Scheme::Repeat {
                encoders.push((later, orders));
                let words = encoders.iter();
                let words: Vec<_> =
                    words.map(|(word, orders)| (&word[..], Interleaver::PerLane(orders))).collect();
                turbo.iterate(&first, &words, self.iterations)?;
            }
        }
        for (lane, outcome) in outcomes.iter_mut().enumerate() {
            outcome.errors = wrong_bits(turbo, lane, message(lane)).count() as i64;
        }
        Ok(outcomes)
    }

    /// Marks the `extra` bits whose posteriors are least in magnitude; of equal ones, the first.
    fn weakest(&self, posteriors: impl Iterator<Item = f32>) -> Vec<bool> {
        // The bits of floats that are not negative sort as the floats do.
        let rank = |(llr, bit): (f32, u64)| u64::from(llr.abs().to_bits()) << 32 | bit;
        let mut ranked: Vec<_> = posteriors.zip(0..).map(rank).collect();
        let mut weak = vec![false; ranked.len()];
        ranked.select_nth_unstable(self.extra.saturating_sub(1));
        for &entry in &ranked[..self.extra] {
            weak[entry as u32 as usize] = true;
        }
        weak
    }

    fn reply(&self, mut order: Vec<u32>, weak: &[bool]) -> Reply {
        let steps: Vec<_> = match self.scheme {
            Scheme::Spread | Scheme::None => {
                (1..=self.extra).map(|i| i * self.spacing - 1).collect()
            }
            _ => (0..order.len()).filter(|&step| weak[order[step] as usize]).collect(),
        };
        if self.scheme == Scheme::Spread {
            // Both kinds of bit keep their random order. In ascending order, neighbours in the
            // first encoder would be neighbours in the second, and fail together.
            let (named, others): (Vec<u32>, Vec<u32>) =
                order.iter().partition(|&&bit| weak[bit as usize]);
            let mut others = others.into_iter();
            order.clear();
            for bit in named {
                order.extend(others.by_ref().take(self.spacing - 1).chain([bit]));
            }
            order.extend(others);
        }
        Reply { order, steps }
    }
}

fn wrong_bits(turbo: &Turbo, lane: usize, message: &[u8]) -> impl Iterator<Item = usize> {
    let bits = turbo.posteriors(lane).zip(message).enumerate();
    bits.filter(|&(_, (llr, &bit))| u8::from(llr < 0.0) != bit).map(|(place, _)| place)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::turbo::Trellis;

    fn link(scheme: Scheme) -> FeedbackLink {
        let trellis = Trellis::new(&[0o11], 0o17).unwrap();
        let code = Convolutional::new(trellis, 10, [true, false], vec![], vec![0]).unwrap();
        FeedbackLink {
            code: Arc::new(code),
            scheme,
            extra: 3,
            spacing: 3,
            iterations: 1,
            rounds: 1,
        }
    }

    #[test]
    fn the_weak_bits_are_least_in_magnitude_and_ties_go_to_the_first() {
        let posteriors = [-9.0, 2.0, -0.5, 3.0, -2.0, 8.0, 2.0, 0.0, -7.0, 4.0];
        let weak = link(Scheme::Spread).weakest(posteriors.into_iter());
        assert_eq!((0..10).filter(|&bit| weak[bit]).collect::<Vec<_>>(), [1, 2, 7]);
    }

    #[test]
    fn each_scheme_picks_its_steps() {
        let weak: Vec<_> = (0..10).map(|bit| [1, 2, 7].contains(&bit)).collect();
        let shuffled = vec![7, 1, 9, 0, 4, 8, 2, 3, 6, 5];
        let reply = |scheme| {
            let Reply { order, steps } = link(scheme).reply(shuffled.clone(), &weak);
            (order, steps)
        };
        assert_eq!(reply(Scheme::Spread), (vec![9, 0, 7, 4, 8, 1, 3, 6, 2, 5], vec![2, 5, 8]));
        assert_eq!(reply(Scheme::Random), (shuffled.clone(), vec![0, 1, 6]));
        assert_eq!(reply(Scheme::None), (shuffled.clone(), vec![2, 5, 8]));
    }
}
