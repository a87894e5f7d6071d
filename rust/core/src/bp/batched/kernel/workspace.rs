//! All the memory in which a batch of frames is decoded.

use std::sync::Arc;

use bytemuck::Pod;

use super::buffers::Buffers;
use super::vertical::Partials;
use crate::bp::batched::plan::Plan;
use crate::bp::rule::Scratch;
use crate::lanes::{Aligned, Line};
use crate::{Result, ensure_memory};

pub struct Workspace<T> {
    pub plan: Arc<Plan>,
    pub buffers: Buffers<T>,
    /// The channel's part of the posteriors, in schedules that sum them afresh.
    pub inputs: Aligned<T>,
    /// What the rule remembers, if it does. It is laid out like the messages.
    pub memory: Aligned<T>,
    /// For each vector of rows, negative where the parity must be odd. Empty without syndromes.
    pub syndrome_signs: Aligned<T>,
    /// The lanes that have had no iteration yet.
    pub fresh: u64,
    /// The lanes whose frames have not ended.
    pub live: u64,
    /// Room for one vector of rows, of any degree.
    pub held: Vec<[Line; 2]>,
    pub scratch: Vec<Scratch>,
    /// For each column, whether the step under way sends to it.
    pub receivers: Vec<bool>,
    pub partials: Partials<T>,
}

impl<T: Pod + Default> Workspace<T> {
    pub fn new(plan: Arc<Plan>, neutral: T, remembers: bool) -> Result<Self> {
        let layout = &plan.layout;
        let inputs = if layout.layered { 0 } else { plan.posterior_room };
        let memory = if remembers { plan.message_room } else { 0 };
        let staged = 2 * plan.frames * layout.places.len();
        let elements = staged + plan.posterior_room + inputs + plan.message_room + memory;
        ensure_memory(elements * size_of::<T>(), "each thread of this decoder")?;
        let degree = plan.tables.largest_degree();
        Ok(Self {
            buffers: Buffers::new(plan.clone(), neutral),
            inputs: Aligned::filled(neutral, inputs),
            memory: Aligned::filled(neutral, memory),
            syndrome_signs: Aligned::default(),
            fresh: 0,
            live: 0,
            held: vec![[Line::EMPTY; 2]; degree],
            scratch: vec![[Line::EMPTY; 4]; degree],
            receivers: vec![false; if layout.grouped { layout.places.len() } else { 0 }],
            partials: Partials::default(),
            plan,
        })
    }

    /// Whether the next iteration takes its old messages from the blanks that follow the real ones,
    /// which then need no clearing. That serves when no lane has any.
    pub fn reads_blanks(&self) -> bool {
        self.plan.layout.layered && self.fresh == u64::MAX
    }

    pub fn largest_degree(&self) -> usize {
        self.held.len()
    }
}
