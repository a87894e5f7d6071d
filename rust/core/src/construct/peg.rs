//! Progressive edge growth (Hu, Eleftheriou and Arnold, "Progressive edge-growth Tanner graphs",
//! 2001), with any order of criteria (Kim 2008, table 2.4).

use std::ops::Range;

use super::criteria::{Criterion, NewCycles};
use super::draws::Draws;
use super::growing::{Distances, FAR, Growing};
use crate::analysis::nodes::Nodes;
use crate::{Graph, Result, interrupt, require};

/// The stopping-set search covers much of the graph, so it sees only this many of the tied checks.
const STOPPING_CANDIDATES: usize = 16;
/// Levelling gives up a cycle length after this many moves in a row that help no check.
const PATIENCE: usize = 400;

pub struct Plan<'a> {
    /// Checks that stand already. They get no edge, but cycles through them count.
    pub standing: Option<&'a Graph>,
    pub bit_degrees: &'a [u32],
    pub check_degrees: CheckDegrees<'a>,
    pub criteria: &'a [Criterion],
    /// A cycle this long, which is even and at least 4, counts as no cycle.
    pub horizon: Option<u32>,
    pub seed: u64,
}

#[derive(Clone, Copy)]
pub enum CheckDegrees<'a> {
    /// This many checks, of whatever degrees the criteria give them.
    Free(usize),
    /// These degrees, as far as they cost no girth.
    Preferred(&'a [u32]),
    Required(&'a [u32]),
}

pub struct Grown {
    /// The new checks.
    pub graph: Graph,
    /// The choices that each criterion, and lastly chance, settled: among the edges that closed no
    /// cycle, and among those that did.
    pub settled: Vec<[usize; 2]>,
}

/// Grows the graph. `progress` hears the number of edges placed, after each bit.
pub fn grow(plan: &Plan, mut progress: impl FnMut(usize) -> Result<()>) -> Result<Grown> {
    let mut growth = Growth::new(plan)?;
    let mut settled = vec![[0; 2]; plan.criteria.len() + 1];
    // Bits of low degree go first, while the long cycles that they need most are still to be had.
    let mut order: Vec<_> = (0..plan.bit_degrees.len()).collect();
    order.sort_by_key(|&bit| plan.bit_degrees[bit]);
    let (mut placed, mut nearest) = (0, FAR);
    for bit in order {
        for _ in 0..plan.bit_degrees[bit] {
            growth.survey(bit, 3)?;
            let (check, criterion) = growth.choose(bit, plan.criteria)?;
            let distance = growth.distances.of[check];
            growth.graph.join(bit, check);
            settled[criterion][usize::from(distance != FAR)] += 1;
            (placed, nearest) = (placed + 1, nearest.min(distance));
        }
        progress(placed)?;
    }
    match plan.check_degrees {
        CheckDegrees::Free(_) => {}
        CheckDegrees::Preferred(_) => _ = growth.level(nearest, PATIENCE)?,
        CheckDegrees::Required(_) => growth.level_at_any_cost(nearest)?,
    }
    Ok(Grown { graph: growth.graph.finish(growth.open.start)?, settled })
}

struct Growth {
    graph: Growing,
    /// The checks that take edges.
    open: Range<usize>,
    /// The degree that each of them should reach.
    targets: Vec<u32>,
    depth: u32,
    distances: Distances,
    cycles: NewCycles,
    candidates: Vec<usize>,
    draws: Draws,
}

impl Growth {
    fn new(plan: &Plan) -> Result<Self> {
        let targets = match plan.check_degrees {
            CheckDegrees::Free(checks) => vec![0; checks],
            CheckDegrees::Preferred(degrees) | CheckDegrees::Required(degrees) => degrees.to_vec(),
        };
        let bits = plan.bit_degrees.len();
        require!(
            plan.bit_degrees.iter().all(|&degree| degree as usize <= targets.len()),
            "no bit can have more edges than there are checks"
        );
        let standing = plan.standing.map_or(0, Graph::checks);
        let edges = plan.bit_degrees.iter().map(|&degree| degree as usize).sum();
        let mut graph = Growing::new(bits, standing + targets.len(), edges)?;
        if let Some(standing) = plan.standing {
            require!(
                standing.bits() == bits,
                "the standing checks must be on the same {bits} bits"
            );
            for edge in 0..standing.edges() {
                interrupt::check_at(edge)?;
                graph.join(standing.edge_bit(edge), bits + standing.edge_check(edge));
            }
        }
        Ok(Self {
            open: bits + standing..graph.nodes(),
            targets,
            depth: plan.horizon.map_or(FAR, |length| length.max(4) - 3),
            distances: Distances::new(graph.nodes()),
            cycles: NewCycles::new(graph.nodes()),
            candidates: Vec::new(),
            draws: Draws::new(plan.seed),
            graph,
        })
    }

    fn excess(&self, check: usize) -> i64 {
        self.graph.degree(check) as i64 - i64::from(self.targets[check - self.open.start])
    }

    /// Makes candidates of the open checks that are at least `nearest` edges from the bit.
    fn survey(&mut self, bit: usize, nearest: u32) -> Result<()> {
        interrupt::check()?;
        self.distances.measure(&self.graph, bit, self.depth);
        let distances = &self.distances.of;
        self.candidates.clear();
        self.candidates.extend(self.open.clone().filter(|&check| distances[check] >= nearest));
        Ok(())
    }

    /// The best candidate, and the place in the list of the criterion that left it alone.
    fn choose(&mut self, bit: usize, criteria: &[Criterion]) -> Result<(usize, usize)> {
        for (place, &criterion) in criteria.iter().enumerate() {
            match criterion {
                Criterion::Girth => {
                    self.keep(|growth, check| Ok(growth.distances.of[check].into()))
                }
                Criterion::Degree => self.keep(|growth, check| Ok(-growth.excess(check))),
                _ => {
                    let open = self.candidates.iter().any(|&check| self.distances.of[check] == FAR);
                    if criterion == Criterion::Stopping && !open {
                        self.draws.sample(&mut self.candidates, STOPPING_CANDIDATES);
                    }
                    self.keep(|growth, check| growth.judge_cycles(criterion, bit, check))
                }
            }?;
            if let [check] = self.candidates[..] {
                return Ok((check, place));
            }
        }
        Ok((self.draws.pick(&self.candidates), criteria.len()))
    }

    /// Keeps the candidates with the highest score.
    fn keep(&mut self, score: impl Fn(&mut Self, usize) -> Result<i64>) -> Result<()> {
        let (mut best, mut kept) = (i64::MIN, 0);
        for place in 0..self.candidates.len() {
            let check = self.candidates[place];
            let score = score(self, check)?;
            if score > best {
                (best, kept) = (score, 0);
            }
            self.candidates[kept] = check;
            kept += usize::from(score == best);
        }
        self.candidates.truncate(kept);
        Ok(())
    }

    /// Scores the cycles that an edge would close. None at all is best.
    fn judge_cycles(&mut self, criterion: Criterion, bit: usize, check: usize) -> Result<i64> {
        let Self { graph, distances, cycles, .. } = self;
        if distances.of[check] == FAR {
            return Ok(i64::MAX);
        }
        graph.join(bit, check);
        let score = match criterion {
            Criterion::Emd => cycles.bits_and_emd(graph, distances, check).1,
            Criterion::Variables => cycles.bits_and_emd(graph, distances, check).0,
            Criterion::Stopping => cycles.stopping(graph, bit)?,
            _ => cycles.ace(graph, distances, check),
        };
        graph.part(bit, check);
        Ok(score)
    }

    /// Moves edges off the checks that have too many, to checks at least `nearest` edges from
    /// their bits. A move that only passes the surplus on still opens new moves. Returns whether
    /// every check has its degree.
    fn level(&mut self, nearest: u32, patience: usize) -> Result<bool> {
        let mut wasted = 0;
        while wasted < patience {
            let full: Vec<_> = self.open.clone().filter(|&check| self.excess(check) > 0).collect();
            if full.is_empty() {
                return Ok(true);
            }
            let from = self.draws.pick(&full);
            let mut bits: Vec<_> = self.graph.around(from).collect();
            // A cycle of bits of degree 2 is a codeword, so those bits move only as a last resort.
            let sturdy = |&bit: &usize| self.graph.degree(bit) > 2;
            if wasted < patience / 2 && bits.iter().any(sturdy) {
                bits.retain(sturdy);
            }
            let bit = self.draws.pick(&bits);
            self.graph.part(bit, from);
            self.survey(bit, nearest)?;
            self.candidates.retain(|&check| check != from);
            let to = match self.candidates[..] {
                [] => from,
                _ => self.choose(bit, &[Criterion::Degree, Criterion::Girth])?.0,
            };
            wasted = if self.excess(to) < 0 { 0 } else { wasted + 1 };
            self.graph.join(bit, to);
        }
        Ok(false)
    }

    /// Levels the checks, allowing ever shorter cycles until it works.
    fn level_at_any_cost(&mut self, nearest: u32) -> Result<()> {
        let longest = self.graph.nodes().min(64) as u32 | 1;
        for nearest in (5..=nearest.min(longest)).rev().step_by(2) {
            if self.level(nearest, PATIENCE)? {
                return Ok(());
            }
        }
        require!(
            self.level(3, 100 * PATIENCE)?,
            "found no graph with these check degrees; make them more even, or leave them out"
        );
        Ok(())
    }
}
