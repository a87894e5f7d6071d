//! Finds automorphisms of a Tanner graph by colour refinement, within a fixed amount of work.
//!
//! Bits are singled out one after another until all have different colours. Another sequence of bits
//! that leads to the same colours pairs the bits off, and that pairing is then checked.

use std::collections::HashSet;

use super::symmetry::{Group, Permutation, image};
use crate::channel::mix;
use crate::{Code, Graph, Result, interrupt};

/// The steps that a search may take, which last some tenths of a second.
const WORK: usize = 100_000_000;
const MOST_SINGLED_OUT: usize = 100;
/// A long chain of bits would need a pass for each link. Stopping early only makes the colours coarser.
const MOST_PASSES: usize = 16;
/// The bits that may be tried in vain, in place of one that was singled out.
const MOST_MISSES: usize = 48;

/// What a column is to a decoder.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// Shortened, or set afterwards from the other bits.
    Absent,
    /// Carried by this many sent bits.
    Sent(u32),
}

impl Role {
    pub fn of_columns(code: &Code) -> Vec<Self> {
        let mut carriers = vec![0; code.graph().bits()];
        for &column in code.sent() {
            carriers[column as usize] += 1;
        }
        let role = |(column, count)| {
            if code.reduced().is_filled(column) { Self::Absent } else { Self::Sent(count) }
        };
        let mut roles: Vec<_> = carriers.into_iter().enumerate().map(role).collect();
        for &column in code.shortened() {
            roles[column as usize] = Self::Absent;
        }
        roles
    }
}

type Colours = Vec<u64>;

/// One step of the first sequence.
struct Step {
    before: Colours,
    bit: usize,
    /// The sum of the colours that follow from it.
    outcome: u64,
}

pub(super) struct Automorphisms<'a> {
    graph: &'a Graph,
    roles: &'a [Role],
    rows: Vec<Vec<u32>>,
    work: usize,
}

impl<'a> Automorphisms<'a> {
    pub fn new(graph: &'a Graph, roles: &'a [Role]) -> Self {
        let identity: Vec<_> = (0..graph.bits() as u32).collect();
        Self { graph, roles, rows: sorted_rows(graph, &identity), work: 0 }
    }

    /// Whether a permutation keeps the checks, and what each column is.
    pub fn holds(&self, permutation: &[u32]) -> bool {
        permutation.iter().zip(self.roles).all(|(&image, role)| self.roles[image as usize] == *role)
            && sorted_rows(self.graph, permutation) == self.rows
    }

    pub fn enlarge(&mut self, group: &mut Group) -> Result<()> {
        let Some((steps, last)) = self.first_sequence()? else { return Ok(()) };
        for (depth, step) in steps.iter().enumerate() {
            let earlier = || steps[..depth].iter().map(|step| step.bit);
            let mut missed = vec![step.bit];
            for bit in alike(&step.before, step.before[step.bit]) {
                if missed.len() > MOST_MISSES || self.work > WORK || !group.has_room() {
                    break;
                }
                let mut elements = group.elements.iter();
                if elements.any(|moved| {
                    missed.contains(&(moved[bit] as usize))
                        && earlier().all(|fixed| moved[fixed] as usize == fixed)
                }) {
                    continue;
                }
                let found = self.follow(&steps[depth..], &last, &step.before, bit)?;
                if !found.map_or(Ok(false), |generator| group.extend(generator))? {
                    missed.push(bit);
                }
                self.work += group.elements.len() * last.len();
            }
        }
        Ok(())
    }

    /// The steps to colours that all differ, and the bits in the order of those colours.
    fn first_sequence(&mut self) -> Result<Option<(Vec<Step>, Vec<u32>)>> {
        // Absent columns could be permuted at will, to no purpose, so each has a colour of its own.
        let colour = |(column, role): (usize, &Role)| match *role {
            Role::Absent => !(column as u64),
            Role::Sent(count) => count.into(),
        };
        let mut colours = self.refined(self.roles.iter().enumerate().map(colour).collect())?;
        let mut steps = Vec::new();
        while steps.len() < MOST_SINGLED_OUT && self.work < WORK {
            let order = by_colour(&colours);
            let classes = order.chunk_by(|&a, &b| colours[a as usize] == colours[b as usize]);
            let Some(&[bit, _, ..]) = classes.max_by_key(|class| class.len()) else {
                return Ok(Some((steps, order)));
            };
            let next = self.singled_out(&colours, bit as usize)?;
            steps.push(Step { before: colours, bit: bit as usize, outcome: sum(&next) });
            colours = next;
        }
        Ok(None)
    }

    /// An automorphism under which `bit` takes the place of the bit of the first of these steps.
    fn follow(
        &mut self,
        steps: &[Step],
        last: &[u32],
        colours: &[u64],
        bit: usize,
    ) -> Result<Option<Permutation>> {
        let colours = self.singled_out(colours, bit)?;
        if sum(&colours) != steps[0].outcome {
            return Ok(None);
        }
        let Some(next) = steps.get(1) else {
            let mut permutation = vec![0; last.len()];
            for (&from, to) in last.iter().zip(by_colour(&colours)) {
                permutation[from as usize] = to;
            }
            return Ok(self.holds(&permutation).then(|| permutation.into()));
        };
        for bit in alike(&colours, next.before[next.bit]) {
            if self.work > WORK {
                break;
            }
            if let Some(found) = self.follow(&steps[1..], last, &colours, bit)? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    fn singled_out(&mut self, colours: &[u64], bit: usize) -> Result<Colours> {
        let mut colours = colours.to_vec();
        colours[bit] = !colours[bit];
        self.refined(colours)
    }

    /// Hashes each bit's colour with those of its neighbours, until that tells no more bits apart.
    fn refined(&mut self, mut colours: Colours) -> Result<Colours> {
        let around = |nodes: &[u32], colours: &[u64]| {
            let hash = |&node: &u32| mix(colours[node as usize].wrapping_add(1));
            nodes.iter().map(hash).fold(0, u64::wrapping_add)
        };
        let (graph, mut classes) = (self.graph, 0);
        for _ in 0..MOST_PASSES {
            interrupt::check()?;
            self.work += 2 * graph.edges() + 8 * graph.bits();
            let checks: Colours = (0..graph.checks())
                .map(|check| around(graph.check_bits(check), &colours))
                .collect();
            for (bit, colour) in colours.iter_mut().enumerate() {
                *colour = mix(colour.wrapping_add(around(graph.bit_checks(bit), &checks)));
            }
            let finer = colours.iter().collect::<HashSet<_>>().len();
            if std::mem::replace(&mut classes, finer) == finer {
                break;
            }
        }
        Ok(colours)
    }
}

fn sorted_rows(graph: &Graph, permutation: &[u32]) -> Vec<Vec<u32>> {
    let mut rows: Vec<_> =
        (0..graph.checks()).map(|check| image(permutation, graph.check_bits(check))).collect();
    rows.sort_unstable();
    rows
}

/// The bits of one colour, scrambled: neighbours in H are often alike, and would all be misses.
fn alike(colours: &[u64], colour: u64) -> Vec<usize> {
    let mut bits: Vec<_> = (0..colours.len()).filter(|&bit| colours[bit] == colour).collect();
    bits.sort_unstable_by_key(|&bit| mix(bit as u64 ^ colour));
    bits
}

fn by_colour(colours: &[u64]) -> Vec<u32> {
    let mut bits: Vec<_> = (0..colours.len() as u32).collect();
    bits.sort_by_key(|&bit| colours[bit as usize]);
    bits
}

fn sum(colours: &[u64]) -> u64 {
    colours.iter().copied().fold(0, u64::wrapping_add)
}
