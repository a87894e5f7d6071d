//! Shuffled schedules (Hsu 2012): which checks and bits each step of an iteration updates.

use std::borrow::Cow;
use std::sync::OnceLock;

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::bp::batched::Order;
use crate::interrupt::Meter;
use crate::interrupt::get_or_make;
use crate::{Graph, Result, require};

/// A schedule that draws a new pass for each iteration keeps those that cover this many edges.
const KEPT_EDGES: usize = 1 << 21;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Split {
    /// Groups of checks, each of which sends all its messages.
    Horizontal,
    /// Groups of bits, each of which receives all its messages.
    Vertical,
    /// The two in turn, horizontal first.
    Hybrid,
    /// Random groups of checks, each of which repeats this share of the one before.
    NonDisjoint { overlap: f64 },
    /// Those and vertical groups in turn.
    HybridNonDisjoint { overlap: f64 },
}

impl Split {
    /// The splits of the even iterations and of the odd ones, counted from 0.
    fn in_turn(self) -> [Self; 2] {
        match self {
            Self::Hybrid => [Self::Horizontal, Self::Vertical],
            Self::HybridNonDisjoint { overlap } => [Self::NonDisjoint { overlap }, Self::Vertical],
            _ => [self; 2],
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub enum Grouping {
    /// `regroup` splits a new permutation in every iteration, drawn from the seed and its number.
    Shuffled {
        split: Split,
        groups: usize,
        /// The groups of a vertical pass, if they are not as many.
        bit_groups: Option<usize>,
        regroup: bool,
        seed: u64,
    },
    Checks(Vec<Vec<u32>>),
    Bits(Vec<Vec<u32>>),
}

/// The checks to update, and then the bits to sum.
#[derive(Clone, Copy)]
pub struct Step<'a> {
    pub checks: &'a [u32],
    pub bits: &'a [u32],
    /// Whether the checks send to these bits alone.
    pub partly: bool,
    /// For each check, the edges whose bits get no other new message in this step, but have other old
    /// ones. Such a posterior may *exchange* the message, and need not be summed afresh.
    pub exchanges: &'a [u64],
    /// The number of those bits. They come first.
    pub exchanged: usize,
}

impl Step<'_> {
    /// Its vectors of edges and bits, at most, where no check has more than `degree` bits.
    pub fn cost(&self, degree: usize) -> usize {
        self.checks.len() * degree + self.bits.len()
    }
}

/// One iteration.
#[derive(Clone, Default)]
pub struct Pass {
    nodes: Vec<u32>,
    exchanges: Vec<u64>,
    /// For each step, where its checks end in `nodes`, where its exchanged bits do, and where the rest do.
    ends: Vec<[usize; 3]>,
    vertical: bool,
    /// Each bit with the number of its step, if the pass is vertical and has no bit twice.
    pub visits: Vec<(u32, u32)>,
    /// The messages that it computes.
    pub work: usize,
}

impl Pass {
    fn new<'a>(
        graph: &Graph,
        groups: impl Iterator<Item = &'a [u32]>,
        vertical: bool,
    ) -> Result<Self> {
        let mut pass = Self { vertical, ..Self::default() };
        let mut hits = vec![0_u32; if vertical { graph.checks() } else { graph.bits() }];
        let mut meter = Meter::default();
        for (number, group) in groups.enumerate() {
            let mut touched = Vec::new();
            for node in group.iter().map(|&node| node as usize) {
                let neighbours =
                    if vertical { graph.bit_checks(node) } else { graph.check_bits(node) };
                pass.work += neighbours.len();
                for &other in neighbours {
                    hits[other as usize] += 1;
                    touched.extend((hits[other as usize] == 1).then_some(other));
                }
                meter.spend(neighbours.len())?;
            }
            if vertical {
                pass.visits.extend(group.iter().map(|&bit| (bit, number as u32)));
            }
            // The order within a step changes nothing, and in that of H the CPU foresees degrees and reads.
            touched.sort_unstable();
            let checks_end = pass.nodes.len() + if vertical { touched.len() } else { group.len() };
            if vertical {
                pass.nodes.extend(&touched);
            } else {
                let mut checks = group.to_vec();
                checks.sort_unstable();
                pass.nodes.extend(&checks);
                pass.push_exchanges(graph, &checks, &mut hits);
            }
            let exchanged_end = pass.nodes.len();
            touched.retain(|&other| std::mem::take(&mut hits[other as usize]) > 0);
            pass.nodes.extend(if vertical { group } else { &touched[..] });
            pass.ends.push([checks_end, exchanged_end, pass.nodes.len()]);
        }
        if pass.work != graph.edges() {
            pass.visits.clear();
        }
        Ok(pass)
    }

    /// Lists the exchanged bits of a group of checks, and clears their `hits`.
    fn push_exchanges(&mut self, graph: &Graph, checks: &[u32], hits: &mut [u32]) {
        for &check in checks {
            let mut edges = 0;
            for (edge, &bit) in (0..u64::BITS).zip(graph.check_bits(check as usize)) {
                if hits[bit as usize] == 1 && graph.bit_degree(bit as usize) > 1 {
                    (hits[bit as usize], edges) = (0, edges | 1 << edge);
                    self.nodes.push(bit);
                }
            }
            self.exchanges.push(edges);
        }
    }

    pub fn steps(&self) -> impl Iterator<Item = Step<'_>> {
        let mut rest = &self.exchanges[..];
        self.ends.iter().scan(0, move |start, &[checks_end, exchanged_end, end]| {
            let checks = &self.nodes[std::mem::replace(start, end)..checks_end];
            Some(Step {
                checks,
                bits: &self.nodes[checks_end..end],
                partly: self.vertical,
                exchanges: rest.split_off(..checks.len()).unwrap_or_default(),
                exchanged: exchanged_end - checks_end,
            })
        })
    }
}

/// The passes of a schedule. Flooding and layered schedules need none.
pub struct Program {
    grouping: Option<Grouping>,
    /// The iterations after which the passes repeat, if they do.
    period: Option<usize>,
    kept: Vec<OnceLock<Pass>>,
    /// The work of a flooding or layered iteration.
    pub edges: usize,
}

impl Program {
    pub fn new(graph: &Graph, order: Order) -> Result<Self> {
        let edges = graph.edges();
        let Order::Grouped(grouping) = order else {
            return Ok(Self { grouping: None, period: Some(1), kept: Vec::new(), edges });
        };
        let period = match &grouping {
            Grouping::Checks(groups) => {
                validate(groups, graph.checks(), "check").map(|()| Some(1))?
            }
            Grouping::Bits(groups) => validate(groups, graph.bits(), "bit").map(|()| Some(1))?,
            &Grouping::Shuffled { split, groups, bit_groups, regroup, .. } => {
                let [even, odd] = split.in_turn();
                // The tighter limit comes first, so that an error names it.
                let in_order =
                    if graph.bits() < graph.checks() { [odd, even] } else { [even, odd] };
                for split in in_order {
                    validate_split(graph, split, groups, bit_groups)?;
                }
                let random = regroup || matches!(even, Split::NonDisjoint { .. });
                (!random).then_some(if even == odd { 1 } else { 2 })
            }
        };
        let kept = vec![OnceLock::new(); period.unwrap_or((KEPT_EDGES / edges.max(1)).min(1000))];
        Ok(Self { grouping: Some(grouping), period, kept, edges })
    }

    /// Whether a new frame can start after this many iterations of those beside it.
    pub fn starts_again(&self, rounds: usize) -> bool {
        self.period.is_some_and(|period| rounds.is_multiple_of(period))
    }

    /// The pass of the iteration that follows this many.
    pub fn pass(&self, graph: &Graph, rounds: usize) -> Result<Option<Cow<'_, Pass>>> {
        let Some(grouping) = &self.grouping else { return Ok(None) };
        let number = self.period.map_or(rounds, |period| rounds % period);
        let make = || draw(graph, grouping, number);
        Ok(Some(match self.kept.get(number) {
            Some(kept) => Cow::Borrowed(get_or_make(kept, make)?),
            None => Cow::Owned(make()?),
        }))
    }
}

fn validate(groups: &[Vec<u32>], count: usize, kind: &str) -> Result<()> {
    let mut last_group = vec![None; count];
    for (number, group) in groups.iter().enumerate() {
        for &node in group {
            require!(
                (node as usize) < count,
                "group {number} names {kind} {node}, but H has {count} {kind}s"
            );
            let twice = last_group[node as usize].replace(number) == Some(number);
            require!(!twice, "group {number} names {kind} {node} twice");
        }
    }
    let missing = last_group.iter().position(Option::is_none);
    require!(
        missing.is_none(),
        "{kind} {} is in no group; each must be in one at least",
        missing.unwrap_or(0)
    );
    Ok(())
}

fn validate_split(
    graph: &Graph,
    split: Split,
    groups: usize,
    bit_groups: Option<usize>,
) -> Result<()> {
    let checks = graph.checks();
    let (name, groups, most) = match (split, bit_groups) {
        (Split::Vertical, Some(bit_groups)) => ("bit_groups", bit_groups, graph.bits()),
        (Split::Vertical, None) => ("groups", groups, graph.bits()),
        _ => ("groups", groups, checks),
    };
    require!(
        (1..=most).contains(&groups),
        "{name} must be from 1 to {most} for this code, not {groups}"
    );
    if let Split::NonDisjoint { overlap } = split {
        require!(
            checks - overlapping_sizes(checks, groups, overlap).0 >= groups - 1,
            "{checks} checks are too few for {groups} groups that overlap by {overlap}; lower either"
        );
    }
    Ok(())
}

/// The size of a non-disjoint group, and how many of its checks the next one repeats.
fn overlapping_sizes(checks: usize, groups: usize, overlap: f64) -> (usize, usize) {
    let size = checks as f64 / (groups as f64 - (groups - 1) as f64 * overlap);
    let size = ((size - 1e-9).ceil() as usize).min(checks).max(1);
    (size, ((overlap * size as f64 + 0.5) as usize).min(size - 1))
}

fn parts(nodes: &[u32], count: usize) -> impl Iterator<Item = &[u32]> {
    (0..count).map(move |part| &nodes[part * nodes.len() / count..(part + 1) * nodes.len() / count])
}

fn draw(graph: &Graph, grouping: &Grouping, iteration: usize) -> Result<Pass> {
    let (split, groups, regroup, seed) = match grouping {
        Grouping::Checks(groups) => {
            return Pass::new(graph, groups.iter().map(Vec::as_slice), false);
        }
        Grouping::Bits(groups) => {
            return Pass::new(graph, groups.iter().map(Vec::as_slice), true);
        }
        &Grouping::Shuffled { split, groups, bit_groups, regroup, seed } => {
            let split = split.in_turn()[iteration % 2];
            (
                split,
                bit_groups.filter(|_| split == Split::Vertical).unwrap_or(groups),
                regroup,
                seed,
            )
        }
    };
    let vertical = split == Split::Vertical;
    // Nodes without edges, such as the unsent rows of a 5G code, would leave some groups empty.
    let takes_part = |&node: &u32| {
        !(if vertical { graph.bit_checks(node as usize) } else { graph.check_bits(node as usize) })
            .is_empty()
    };
    let count = if vertical { graph.bits() } else { graph.checks() };
    let mut nodes: Vec<u32> = (0..count as u32).filter(takes_part).collect();
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed.rotate_left(32) ^ iteration as u64);
    if regroup || matches!(split, Split::NonDisjoint { .. }) {
        nodes.shuffle(&mut random);
    }
    let Split::NonDisjoint { overlap } = split else {
        return Pass::new(graph, parts(&nodes, groups), vertical);
    };
    let (size, repeats) = overlapping_sizes(nodes.len(), groups, overlap);
    let (first, rest) = nodes.split_at(size.min(nodes.len()));
    // Each group lists its new checks and then its repeats at random, in the order of taking them.
    let mut all = vec![first.to_vec()];
    for new in parts(rest, groups - 1) {
        let mut repeated: Vec<u32> = all[all.len() - 1].iter().copied().take(repeats).collect();
        repeated.shuffle(&mut random);
        all.push([new, &repeated].concat());
    }
    Pass::new(graph, all.iter().map(Vec::as_slice), false)
}
