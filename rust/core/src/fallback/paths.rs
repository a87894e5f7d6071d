//! The unreliable-path search of Yang (2017), in its message-passing form (Algorithm 4.2).
//!
//! A path joins two unsatisfied checks, and costs the sum of |LLR| over its bits.

use crate::Graph;

/// Costs are whole multiples of 1/65536, so that a path costs the same from either end.
const UNITS: f64 = 65536.0;
/// The |LLR| at which weights stop growing. It keeps infinite ones finite.
const HEAVIEST: f64 = 1_048_576.0;
/// A cost is this or more only where no path exists. Sums of weights stay far below it.
const ABSENT: u64 = 1 << 62;
/// The origin of a bit that is in no unsatisfied check.
const OUTSIDE: u32 = u32::MAX;
/// The origin of a bit that is in several. No path from it can be a return to where it began.
const SEVERAL: u32 = u32::MAX - 1;

/// Which search runs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// Equals the tree search of Algorithm 3.1 for paths no longer than the girth.
    Exact,
    /// A cost of 0 is no message, a bit in two unsatisfied checks sends nothing, and a cost may
    /// return to the check that it started from.
    Printed,
}

/// A bit of an unsatisfied check.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Candidate {
    pub bit: usize,
    /// The least cost of a path that ends in this bit; without a path, its own |LLR| plus the
    /// largest score of any bit that has one.
    pub score: f64,
    pub has_path: bool,
}

/// The least cost, the check that it started from, and the least cost from any other check.
#[derive(Clone, Copy)]
struct Message {
    least: u64,
    origin: u32,
    other: u64,
}

impl Message {
    const NONE: Self = Self { least: ABSENT, origin: OUTSIDE, other: ABSENT };

    fn avoiding(self, origin: u32) -> u64 {
        if self.origin == origin { self.other } else { self.least }
    }

    fn merge(self, rival: Self) -> Self {
        let (best, rest) = if rival.least < self.least { (rival, self) } else { (self, rival) };
        Self { other: best.other.min(rest.avoiding(best.origin)), ..best }
    }

    fn plus(self, weight: u64) -> Self {
        Self { least: self.least + weight, other: self.other + weight, ..self }
    }
}

/// Replaces the message on each of a node's edges by the merger of the others, plus `weight`.
fn exchange(
    messages: &mut [Message],
    edges: impl DoubleEndedIterator<Item = usize> + Clone,
    weight: u64,
    before: &mut Vec<Message>,
) {
    if edges.clone().all(|edge| messages[edge].least >= ABSENT) {
        return;
    }
    before.clear();
    let mut merged = Message::NONE;
    for edge in edges.clone() {
        before.push(merged);
        merged = merged.merge(messages[edge]);
    }
    let mut after = Message::NONE;
    for (edge, before) in edges.rev().zip(before.iter().rev()) {
        let received = std::mem::replace(&mut messages[edge], before.merge(after).plus(weight));
        after = after.merge(received);
    }
}

/// The bits of the `unsatisfied` checks, most suspect first: those with a path of at most
/// `longest` edges, then by score, by |LLR| and by index. The checks must be distinct.
pub fn unreliable_paths(
    graph: &Graph,
    llrs: &[f64],
    unsatisfied: &[u32],
    longest: usize,
    form: Form,
) -> Vec<Candidate> {
    let weight = |bit: usize| (llrs[bit].abs().min(HEAVIEST) * UNITS + 0.5) as u64;
    let mut origins = vec![OUTSIDE; graph.bits()];
    for &check in unsatisfied {
        for &bit in graph.check_bits(check as usize) {
            let origin = &mut origins[bit as usize];
            *origin = if *origin == OUTSIDE { check } else { SEVERAL };
        }
    }
    let alone = |bit| if longest >= 2 && origins[bit] == SEVERAL { weight(bit) } else { ABSENT };
    let bits = (0..graph.bits()).filter(|&bit| origins[bit] != OUTSIDE);
    let mut scores: Vec<_> = bits.map(|bit| (bit, alone(bit))).collect();

    let edges = |bit| graph.bit_edges(bit).iter().map(|&edge| edge as usize);
    let (mut messages, mut scratch) = (vec![Message::NONE; graph.edges()], Vec::new());
    let sends = |bit| form == Form::Exact || (origins[bit] != SEVERAL && weight(bit) > 0);
    for &(bit, _) in scores.iter().filter(|&&(bit, _)| sends(bit)) {
        let start = Message { least: weight(bit), origin: origins[bit], other: ABSENT };
        edges(bit).for_each(|edge| messages[edge] = start);
    }
    for &check in unsatisfied {
        messages[graph.check_edges(check as usize)].fill(Message::NONE);
    }
    for rounds_left in (0..(longest / 2).saturating_sub(1)).rev() {
        for check in 0..graph.checks() {
            exchange(&mut messages, graph.check_edges(check), 0, &mut scratch);
        }
        for (bit, score) in &mut scores {
            for edge in edges(*bit) {
                let received = std::mem::replace(&mut messages[edge], Message::NONE);
                let cost = match form {
                    Form::Exact => received.avoiding(origins[*bit]),
                    Form::Printed => received.least,
                };
                *score = (*score).min(cost + weight(*bit));
            }
        }
        if rounds_left > 0 {
            for bit in (0..graph.bits()).filter(|&bit| origins[bit] == OUTSIDE) {
                exchange(&mut messages, edges(bit), weight(bit), &mut scratch);
            }
        }
    }

    scores.sort_by_key(|&(bit, score)| (score.min(ABSENT), weight(bit)));
    let largest = scores.iter().map(|&(_, score)| score).filter(|&score| score < ABSENT).max();
    let candidate = |(bit, score)| {
        let has_path = score < ABSENT;
        let score = if has_path { score } else { largest.unwrap_or(0) + weight(bit) };
        Candidate { bit, score: score as f64 / UNITS, has_path }
    };
    scores.into_iter().map(candidate).collect()
}
