//! The frames that are still running. Every table has a row for each node or edge, with a value for each frame.

use std::ops::Range;

use super::Engine;
use crate::bp::FrameState;
use crate::decode::Frames;
use crate::lanes::LARGEST_FINITE;
use crate::{Graph, Result, ensure_memory};

pub struct Batch<'a> {
    engine: &'a Engine,
    graph: &'a Graph,
    pub iteration: u32,
    pub work: i64,
    /// Each frame's place in the call.
    indices: Vec<usize>,
    /// Whether its syndrome asks a check without bits to be odd.
    infeasible: Vec<bool>,
    inputs: Vec<f64>,
    posteriors: Vec<f64>,
    messages: Vec<f64>,
    /// -1 where the parity must be odd, and 1 elsewhere.
    signs: Vec<f64>,
    /// What goes to the rule and comes back.
    exchange: Vec<f64>,
}

fn row(number: usize, frames: usize) -> Range<usize> {
    number * frames..(number + 1) * frames
}

impl<'a> Batch<'a> {
    pub fn new(engine: &'a Engine, frames: Frames, span: Range<usize>) -> Result<Self> {
        let (reduced, count) = (engine.code.reduced(), span.len());
        let graph = reduced.graph();
        let values = 4 * graph.edges() + 2 * graph.bits() + graph.checks();
        ensure_memory(values * count * size_of::<f64>(), "a decoder with a custom rule")?;
        let (mut inputs, mut signs) =
            (vec![0.0; graph.bits() * count], vec![1.0; graph.checks() * count]);
        let mut columns = vec![0.0; graph.bits()];
        for (slot, frame) in span.clone().enumerate() {
            frames.read(&engine.code, frame, &mut columns)?;
            for (column, &llr) in columns.iter().enumerate() {
                inputs[column * count + slot] = llr;
            }
            for (check, &odd) in frames.syndrome(frame).unwrap_or_default().iter().enumerate() {
                signs[check * count + slot] =
                    if odd == 0 || reduced.is_dropped(check) { 1.0 } else { -1.0 };
            }
        }
        let infeasible =
            |frame| frames.syndrome(frame).is_some_and(|bits| reduced.cannot_match(bits));
        Ok(Self {
            engine,
            graph,
            iteration: 0,
            work: 0,
            infeasible: span.clone().map(infeasible).collect(),
            indices: span.collect(),
            posteriors: inputs.clone(),
            inputs,
            messages: vec![0.0; graph.edges() * count],
            signs,
            exchange: Vec::new(),
        })
    }

    /// Drops the frames that have ended.
    pub fn keep(&mut self, running: &[bool]) {
        fn keep<T: Copy>(table: &mut Vec<T>, frames: usize, slots: &[usize]) {
            let rows = table.len() / frames;
            for row in 0..rows {
                for (new, &old) in slots.iter().enumerate() {
                    table[row * slots.len() + new] = table[row * frames + old];
                }
            }
            table.truncate(rows * slots.len());
        }
        let slots: Vec<_> = (0..running.len()).filter(|&slot| running[slot]).collect();
        if slots.len() < running.len() {
            keep(&mut self.indices, running.len(), &slots);
            keep(&mut self.infeasible, running.len(), &slots);
            for table in
                [&mut self.inputs, &mut self.posteriors, &mut self.messages, &mut self.signs]
            {
                keep(table, running.len(), &slots);
            }
        }
    }

    pub fn iterate(&mut self) -> Result<()> {
        let engine = self.engine;
        if let Some(pass) = engine.program.pass(self.graph, self.iteration as usize)? {
            let mut receivers = vec![false; self.graph.bits()];
            for step in pass.steps() {
                step.bits.iter().for_each(|&bit| receivers[bit as usize] = true);
                self.update(step.checks, Some(&receivers))?;
                for bit in step.bits.iter().map(|&bit| bit as usize) {
                    self.sum(bit);
                    receivers[bit] = false;
                }
            }
            self.work += pass.work as i64;
        } else {
            engine.layers.iter().try_for_each(|checks| self.update(checks, None))?;
            if !engine.layered {
                (0..self.graph.bits()).for_each(|bit| self.sum(bit));
            }
            self.work += engine.program.edges as i64;
        }
        self.iteration += 1;
        Ok(())
    }

    /// Updates checks in parallel, with one call of the rule for each degree.
    fn update(&mut self, checks: &[u32], receivers: Option<&[bool]>) -> Result<()> {
        let (graph, frames) = (self.graph, self.indices.len());
        let degree = |&check: &u32| graph.check_bits(check as usize).len();
        let mut sorted: Vec<_> = checks.iter().copied().filter(|check| degree(check) > 0).collect();
        sorted.sort_by_key(degree);
        for alike in sorted.chunk_by(|first, second| degree(first) == degree(second)) {
            let edges = || alike.iter().flat_map(|&check| graph.check_edges(check as usize));
            self.exchange.clear();
            for edge in edges() {
                let posteriors = self.posteriors[row(graph.edge_bit(edge), frames)].iter();
                let pairs = posteriors.zip(&self.messages[row(edge, frames)]);
                // The rule never sees an infinity, of which it could easily make a NaN.
                self.exchange.extend(pairs.map(|(posterior, old)| finite(posterior - old)));
            }
            match degree(&alike[0]) {
                // A check with one bit is certain of it.
                1 => self.exchange.fill(LARGEST_FINITE),
                degree => (self.engine.update)(
                    &mut self.exchange,
                    [alike.len(), degree, frames],
                    self.iteration,
                )?,
            }
            for (number, edge) in edges().enumerate() {
                if receivers.is_none_or(|receivers| receivers[graph.edge_bit(edge)]) {
                    self.send(edge, number);
                }
            }
        }
        Ok(())
    }

    /// Stores one row of the rule's answer as the messages of an edge.
    fn send(&mut self, edge: usize, number: usize) {
        let (check, frames) = (self.graph.edge_check(edge), self.indices.len());
        let [fresh, stale] = self.engine.mixing.damping.unwrap_or([1.0, 0.0]);
        let (layered, weight) = (self.engine.layered, self.weight(check));
        let answers =
            self.exchange[row(number, frames)].iter().zip(&self.signs[row(check, frames)]);
        let posteriors = self.posteriors[row(self.graph.edge_bit(edge), frames)].iter_mut();
        for ((posterior, message), (&answer, sign)) in
            posteriors.zip(&mut self.messages[row(edge, frames)]).zip(answers)
        {
            let new = sign * finite(answer) * fresh + *message * stale;
            if layered {
                *posterior = *posterior - *message * weight + new * weight;
            }
            *message = new;
        }
    }

    fn sum(&mut self, bit: usize) {
        let frames = self.indices.len();
        self.posteriors[row(bit, frames)].copy_from_slice(&self.inputs[row(bit, frames)]);
        for (&edge, &check) in self.graph.bit_edges(bit).iter().zip(self.graph.bit_checks(bit)) {
            let (weight, messages) =
                (self.weight(check as usize), &self.messages[row(edge as usize, frames)]);
            for (posterior, message) in self.posteriors[row(bit, frames)].iter_mut().zip(messages) {
                *posterior += message * weight;
            }
        }
    }

    fn weight(&self, check: usize) -> f64 {
        self.engine.mixing.weights.get(check).copied().unwrap_or(1.0)
    }

    /// Tests the syndrome of each frame.
    pub fn frames(&self) -> impl Iterator<Item = Frame<'_>> {
        let (graph, frames) = (self.graph, self.indices.len());
        let (mut unsatisfied, mut barred) = (vec![0; frames], self.infeasible.clone());
        let mut parities = vec![0_u64; frames];
        for check in (0..graph.checks()).filter(|&check| !graph.check_bits(check).is_empty()) {
            parities.fill(0);
            let posteriors = graph
                .check_bits(check)
                .iter()
                .map(|&bit| &self.posteriors[row(bit as usize, frames)]);
            for values in posteriors.chain([&self.signs[row(check, frames)]]) {
                parities
                    .iter_mut()
                    .zip(values)
                    .for_each(|(odd, &value)| *odd ^= u64::from(value < 0.0));
            }
            unsatisfied.iter_mut().zip(&parities).for_each(|(count, &odd)| *count += odd as u32);
        }
        for bit in (0..graph.bits()).filter(|&bit| !self.engine.code.reduced().is_filled(bit)) {
            let posteriors = &self.posteriors[row(bit, frames)];
            barred.iter_mut().zip(posteriors).for_each(|(barred, &llr)| *barred |= llr == 0.0);
        }
        (0..frames).map(move |slot| Frame {
            batch: self,
            slot,
            index: self.indices[slot],
            unsatisfied: unsatisfied[slot],
            solved: unsatisfied[slot] == 0 && !barred[slot],
        })
    }
}

fn finite(llr: f64) -> f64 {
    llr.clamp(-LARGEST_FINITE, LARGEST_FINITE)
}

pub struct Frame<'a> {
    batch: &'a Batch<'a>,
    slot: usize,
    unsatisfied: u32,
    pub index: usize,
    pub solved: bool,
}

impl Frame<'_> {
    fn of(&self, table: &[f64]) -> Vec<f64> {
        table.iter().skip(self.slot).step_by(self.batch.indices.len()).copied().collect()
    }
}

impl FrameState for Frame<'_> {
    fn index(&self) -> usize {
        self.index
    }

    fn iteration(&self) -> u32 {
        self.batch.iteration
    }

    fn converged(&self) -> bool {
        self.solved
    }

    fn unsatisfied_checks(&self) -> u32 {
        self.unsatisfied
    }

    fn posterior(&self, column: usize) -> f64 {
        self.batch.posteriors[column * self.batch.indices.len() + self.slot]
    }

    fn posteriors(&self) -> Vec<f64> {
        self.of(&self.batch.posteriors)
    }

    fn messages(&self) -> Vec<f64> {
        self.of(&self.batch.messages)
    }
}
