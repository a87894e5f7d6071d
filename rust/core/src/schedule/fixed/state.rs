//! The memory that a plan's offsets point into.

use std::sync::Arc;

use bytemuck::Pod;

use super::plan::Plan;
use crate::lanes::{Aligned, Line};
use crate::rule::Notes;

pub struct State<T> {
    pub plan: Arc<Plan>,
    pub posteriors: Aligned<T>,
    pub messages: Aligned<T>,
    /// The channel's part of the posteriors, in schedules that sum them afresh.
    pub inputs: Aligned<T>,
    /// What the rule remembers, if it does.
    pub memory: Aligned<T>,
    /// For each vector of rows, negative where the parity must be odd. Empty without syndromes.
    pub flips: Aligned<T>,
    /// The lanes that have had no iteration yet.
    pub fresh: u64,
    /// Room for one vector of rows, of any degree.
    pub held: Vec<[Line; 2]>,
    pub notes: Vec<Notes>,
    /// For each column, whether the step under way sends to it.
    pub receivers: Vec<bool>,
}

impl<T: Pod + Default> State<T> {
    pub fn new(plan: Arc<Plan>, neutral: T, remembers: bool) -> Self {
        let (tables, layout) = (&plan.tables, &plan.layout);
        let degree = tables.layers.iter().map(|layer| layer.degree as usize).max().unwrap_or(0);
        let fits = |room: usize| move |offset: u32| offset as usize + layout.lanes <= room;
        let (posterior, message) = (fits(plan.posterior_room), fits(plan.message_room));
        let written = if layout.layered { posterior } else { message };
        let first_links = tables.layers.iter().filter_map(|layer| {
            layer
                .closes_rings
                .map(|first_link| &tables.links[first_link as usize..][..layer.degree as usize])
        });
        let copies = first_links.flatten().map(|link| link.write + plan.ring as u32);
        assert!(
            tables.links.iter().all(|link| posterior(link.read) && written(link.write))
                && { copies }.all(written)
                && tables.probes.iter().flat_map(|probe| probe.reads).all(posterior)
                && tables.terms.iter().all(|term| message(term.0))
                && tables.links.len() * layout.lanes <= plan.message_room,
            "the kernels do not check offsets again"
        );
        let room = |wanted: bool, length| Aligned::filled(neutral, if wanted { length } else { 0 });
        Self {
            posteriors: room(true, plan.posterior_room),
            // The blanks: one vector for each edge of the longest row, which nothing writes.
            messages: room(true, plan.message_room + degree * layout.lanes),
            inputs: room(!layout.layered, plan.posterior_room),
            memory: room(remembers, plan.message_room),
            flips: Aligned::default(),
            fresh: 0,
            held: vec![[Line::EMPTY; 2]; degree],
            notes: vec![[Line::EMPTY; 4]; degree],
            receivers: vec![false; if layout.grouped { layout.places.len() } else { 0 }],
            plan,
        }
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
