//! The state machine of a recursive systematic convolutional encoder.

use crate::{Result, require};

pub const MAX_MEMORY: u32 = 8;
pub const MAX_PARITIES: usize = 4;

#[derive(Debug, Clone, Copy)]
pub struct Branch {
    /// The state at the far end.
    pub state: usize,
    /// The input in the lowest bit, and the parity bits above it.
    pub label: usize,
}

#[derive(Debug, Clone)]
pub struct Trellis {
    parities: usize,
    /// For each state, the branches of the inputs 0 and 1.
    pub(super) leaving: Vec<[Branch; 2]>,
    pub(super) entering: Vec<[Branch; 2]>,
}

impl Trellis {
    /// The highest bit of `feedback` is the coefficient of D^0, in every polynomial.
    pub fn new(feedforward: &[u32], feedback: u32) -> Result<Self> {
        require!(
            (2..2 << MAX_MEMORY).contains(&feedback),
            "feedback must have from 2 to {} bits, as 0o13 has 4, not be {feedback:#o}",
            MAX_MEMORY + 1
        );
        require!(
            (1..=MAX_PARITIES).contains(&feedforward.len()),
            "give from 1 to {MAX_PARITIES} feedforward polynomials, not {}",
            feedforward.len()
        );
        let memory = feedback.ilog2();
        require!(
            feedforward.iter().all(|taps| (1..2 << memory).contains(taps)),
            "a feedforward polynomial must not be 0, nor have more bits than feedback = \
             {feedback:#o}; for more memory, add zero bits at the right of feedback"
        );
        let branch = |state: u32, input: u32| {
            let tap = |register: u32, taps: u32| (register & taps).count_ones() & 1;
            let register = (input ^ tap(state, feedback)) << memory | state;
            let parity = feedforward.iter().rev().fold(0, |bits, &f| bits << 1 | tap(register, f));
            Branch { state: register as usize >> 1, label: (parity << 1 | input) as usize }
        };
        let leaving: Vec<_> = (0..1 << memory).map(|s| [branch(s, 0), branch(s, 1)]).collect();
        let mut entering = leaving.clone();
        for (state, branches) in leaving.iter().enumerate() {
            for branch in branches {
                // The two states that lead to one differ in the bit that is shifted out.
                entering[branch.state][state & 1] = Branch { state, label: branch.label };
            }
        }
        Ok(Self { parities: feedforward.len(), leaving, entering })
    }

    pub fn memory(&self) -> usize {
        self.leaving.len().ilog2() as usize
    }

    /// The bits that each step gives: the input, and the parity bits.
    pub fn outputs(&self) -> usize {
        1 + self.parities
    }

    /// Fills `word` step by step, from state 0. Steps past the message lead back to state 0.
    pub fn encode(&self, message: impl IntoIterator<Item = u8>, word: &mut [u8]) {
        let (mut message, mut state) = (message.into_iter(), 0);
        for step in word.chunks_exact_mut(self.outputs()) {
            let [zero, one] = &self.leaving[state];
            let input = message.next().map_or(usize::from(one.state < zero.state), usize::from);
            let branch = self.leaving[state][input & 1];
            for (place, bit) in step.iter_mut().enumerate() {
                *bit = (branch.label >> place & 1) as u8;
            }
            state = branch.state;
        }
    }
}
