//! Enumerates small trapping sets and light codewords, by one exact depth-first search.
//!
//! A set grows from one bit. Each step takes an *open* check, which has an odd number of the set's
//! bits, and either adds one of its other bits or settles that it stays unsatisfied.

use std::collections::BTreeMap;
use std::time::Instant;

use super::{Role, Symmetry};
use crate::{Graph, Result, interrupt};

/// Bounds the depth of the recursion, which bits that are not sent could otherwise make any size.
pub const MAX_BITS: usize = 1000;
/// The orbits that are kept. Any more are only counted.
pub const MAX_KEPT: usize = 1_000_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// Connected, and with at most two bits in any check.
    Elementary,
    /// Elementary, with each bit in two or more satisfied checks.
    Leafless,
    /// Elementary, with each bit in more satisfied checks than unsatisfied ones.
    Absorbing,
    /// Sized by its sent bits. One that contains a smaller codeword may be missed.
    Codeword,
}

#[derive(Default)]
pub struct Found {
    /// The number of sets of each size and number of unsatisfied checks.
    pub counts: BTreeMap<(u32, u32), u64>,
    /// One set of each orbit, after its class.
    pub sets: Vec<((u32, u32), Vec<u32>)>,
    pub complete: bool,
}

/// The sets of at most size `a` with at most `b` unsatisfied checks, under an exact symmetry.
pub fn enumerate(
    graph: &Graph,
    symmetry: &Symmetry,
    kind: Kind,
    (a, b): (u32, u32),
    deadline: Option<Instant>,
) -> Result<Found> {
    let describe = |(bit, &role)| Bit::new(kind, role, graph.bit_degree(bit) as i32);
    let bits: Vec<_> = symmetry.roles().iter().enumerate().map(describe).collect();
    let price = |(bit, state): (usize, &Bit)| state.size / graph.bit_degree(bit) as f32;
    let usable = bits.iter().enumerate().filter(|(_, state)| state.bans == 0);
    let mut search = Search {
        graph,
        symmetry,
        elementary: kind != Kind::Codeword,
        limits: (a, b),
        deadline,
        least_price: usable.map(price).fold(a as f32 + 1.0, f32::min),
        bits,
        set: Vec::new(),
        open: Vec::new(),
        tried: Vec::new(),
        prices: Vec::new(),
        steps: 0,
        found: Found { complete: true, ..Found::default() },
    };
    for &root in symmetry.roots() {
        if search.bits[root as usize].bans == 0 {
            search.with(root, a as f32, b)?;
        }
        // Every set that meets this orbit has now been found, as one of its images.
        for bit in symmetry.orbit(root) {
            search.bits[bit as usize].bans = 1;
        }
    }
    search.found.sets.sort_unstable();
    Ok(search.found)
}

/// The checks that hold an odd number of these bits.
pub fn unsatisfied(graph: &Graph, bits: &[u32]) -> Vec<u32> {
    let mut ends: Vec<_> =
        bits.iter().flat_map(|&bit| graph.bit_checks(bit as usize)).copied().collect();
    ends.sort_unstable();
    ends.chunk_by(u32::eq).filter(|edges| edges.len() % 2 == 1).map(|edges| edges[0]).collect()
}

#[derive(Clone, Copy)]
struct Bit {
    /// What it adds to the size of a set.
    size: f32,
    /// The number of reasons why it cannot be added.
    bans: u32,
    /// How many of its checks are open.
    open: i32,
    /// How many more of its checks may stay unsatisfied.
    slack: i32,
}

impl Bit {
    fn new(kind: Kind, role: Role, degree: i32) -> Self {
        let slack = match kind {
            Kind::Elementary | Kind::Codeword => degree,
            Kind::Leafless => degree - 2,
            Kind::Absorbing => (degree - 1).div_euclid(2),
        };
        let size = match role {
            Role::Sent(count) if kind == Kind::Codeword => count as f32,
            _ => 1.0,
        };
        Self { size, bans: u32::from(role == Role::Absent || slack < 0), open: 0, slack }
    }
}

/// Sums of prices are rounded, and a set that just fits must not be lost to that.
const ROUNDING: f32 = 0.01;

struct Search<'a> {
    graph: &'a Graph,
    symmetry: &'a Symmetry,
    elementary: bool,
    limits: (u32, u32),
    deadline: Option<Instant>,
    /// The least that any bit adds to the size, for each check that it closes.
    least_price: f32,
    bits: Vec<Bit>,
    set: Vec<u32>,
    open: Vec<u32>,
    /// The bits that earlier branches added, and that are banned from the later ones.
    tried: Vec<u32>,
    prices: Vec<f32>,
    steps: usize,
    found: Found,
}

impl Search<'_> {
    /// Searches the sets that also hold `bit`, if the size may grow by `room` and `odd` more checks may
    /// stay unsatisfied.
    fn with(&mut self, bit: u32, room: f32, odd: u32) -> Result<()> {
        let (checks, state) = (self.graph.bit_checks(bit as usize), self.bits[bit as usize]);
        let to_close = (self.open.len() + checks.len()) as i32 - 2 * state.open - odd as i32;
        let room = room - state.size;
        if to_close.max(0) as f32 * self.least_price > room + ROUNDING {
            return Ok(());
        }
        self.steps += 1;
        interrupt::check_at(self.steps)?;
        let late = || self.deadline.is_some_and(|deadline| Instant::now() >= deadline);
        self.found.complete &=
            self.set.len() < MAX_BITS && !(self.steps.is_multiple_of(1024) && late());
        if !self.found.complete {
            return Ok(());
        }

        let full = u32::from(self.elementary);
        self.set.push(bit);
        self.bits[bit as usize].bans += 1;
        for &check in checks {
            self.toggle(check, full, 0);
        }
        self.branch(room, odd)?;
        for &check in checks {
            self.toggle(check, 0, full);
        }
        self.bits[bit as usize].bans -= 1;
        self.set.pop();
        Ok(())
    }

    fn branch(&mut self, room: f32, odd: u32) -> Result<()> {
        if self.open.is_empty() {
            self.record((self.limits.0 - room as u32, self.limits.1 - odd));
            return Ok(());
        }
        let Some(check) = self.tightest(room, odd) else { return Ok(()) };
        let (members, before) = (self.graph.check_bits(check as usize), self.tried.len());
        for &bit in members {
            if self.bits[bit as usize].bans == 0 {
                self.with(bit, room, odd)?;
                self.bits[bit as usize].bans += 1;
                self.tried.push(bit);
            }
        }
        if odd > 0
            && let Some(&held) = members.iter().find(|bit| self.set.contains(bit))
            && self.bits[held as usize].slack > 0
        {
            self.bits[held as usize].slack -= 1;
            self.toggle(check, 0, 0);
            self.branch(room, odd - 1)?;
            self.toggle(check, 0, 0);
            self.bits[held as usize].slack += 1;
        }
        for bit in self.tried.drain(before..) {
            self.bits[bit as usize].bans -= 1;
        }
        Ok(())
    }

    /// The open check with the fewest free bits, unless closing enough checks needs more than `room`.
    /// A bit's size is shared among the open checks that it would close, so the cheapest such share of
    /// each check adds up to a lower bound.
    fn tightest(&mut self, room: f32, odd: u32) -> Option<u32> {
        let mut tightest = (u32::MAX, 0);
        self.prices.clear();
        for &check in &self.open {
            let (mut free, mut price) = (0, f32::INFINITY);
            for &bit in self.graph.check_bits(check as usize) {
                let state = self.bits[bit as usize];
                let share = state.size / state.open as f32;
                free += u32::from(state.bans == 0);
                price = if state.bans == 0 && share < price { share } else { price };
            }
            tightest = tightest.min((free, check));
            self.prices.push(price);
        }
        let closed = self.prices.len().saturating_sub(odd as usize);
        if odd > 0 {
            self.prices.select_nth_unstable_by(closed, f32::total_cmp);
        }
        (self.prices[..closed].iter().sum::<f32>() <= room + ROUNDING).then_some(tightest.1)
    }

    /// Closes an open check and adds `ban` to the bans of its bits, or opens it and takes off `lift`.
    fn toggle(&mut self, check: u32, ban: u32, lift: u32) {
        let (open, bans) = if let Some(place) = self.open.iter().position(|&open| open == check) {
            self.open.swap_remove(place);
            (-1, ban)
        } else {
            self.open.push(check);
            (1, lift.wrapping_neg())
        };
        for &bit in self.graph.check_bits(check as usize) {
            let state = &mut self.bits[bit as usize];
            (state.open, state.bans) = (state.open + open, state.bans.wrapping_add(bans));
        }
    }

    /// Every image that holds the root turns up. The canonical one counts for its whole orbit.
    fn record(&mut self, class: (u32, u32)) {
        let (canonical, count) = self.symmetry.canonical(&self.set);
        if self.set.iter().all(|bit| canonical.binary_search(bit).is_ok()) {
            *self.found.counts.entry(class).or_default() += count as u64;
            if self.found.sets.len() < MAX_KEPT {
                self.found.sets.push((class, canonical));
            }
        }
    }
}
