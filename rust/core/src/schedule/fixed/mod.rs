//! Schedules whose order of updates is set beforehand, run across SIMD lanes.
//!
//! Several frames are interleaved bit by bit. A vector then holds neighbouring rows of one circulant
//! block for all of them: one frame to a lane where H has no structure, and down to one frame in
//! the whole vector where it has large blocks. Only the tables differ, so the results do not.
//!
//! - [`layout`] picks the blocks of H, and [`strips`] splits those whose rows share bits.
//! - [`plan`] turns them into [`tables`] of offsets, by way of [`column`] and [`linking`].
//! - [`kernel`] runs the tables on a [`state`], through [`checks`]. [`groups`] gives it partial orders.
//! - [`bank`] holds the frames in their lanes, and moves them in and out.
//! - [`driver`] decides when frames start and end. [`recipe`] puts the parts together.

mod bank;
mod checks;
mod cluster;
mod column;
mod driver;
mod groups;
mod kernel;
mod layout;
mod linking;
mod plan;
mod recipe;
mod row;
mod state;
mod strips;
mod syndrome;
mod tables;
#[cfg(test)]
mod tests;
mod transfer;
mod watch;

use std::sync::{Arc, Mutex, OnceLock};

pub use self::cluster::{Cluster, PARITY_SIZE};
pub use self::groups::{Grouping, Split};
pub use self::watch::{Observation, Verdict, Watcher};

use self::bank::Bank;
use self::groups::Program;
use self::layout::Layout;
use self::plan::Plan;
use self::recipe::Recipe;
use crate::arithmetic::Widths;
use crate::decode::{Decisions, Decode, Frames, Output, Trace};
use crate::interrupt::get_or_make;
use crate::{Code, Result, ensure_memory, lanes, require, rule};

/// The most edges that a graph may have here: offsets are 32 bits, with up to 64 lanes for an edge.
pub const MAX_EDGES: usize = 1 << 25;

#[derive(Debug, Clone, PartialEq)]
pub enum Order {
    Flooding,
    /// One row after another, in the order of H.
    Layered,
    /// One row after another, block by block, in an order that lets long runs share no bit.
    BlockLayered,
    Grouped(Grouping),
    /// Flooding with columns tied together, for sum-product in floats.
    Clustered(Vec<Cluster>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Precision {
    F64,
    F32,
    I16,
    I8,
    BitTrue(Widths),
}

#[derive(Debug, Clone)]
pub struct Settings {
    pub order: Order,
    pub rule: rule::Kind,
    pub precision: Precision,
    pub iterations: u32,
    pub early_stop: bool,
    /// For reweighted BP, the share of each check's messages that counts in the posteriors.
    pub weights: Option<Vec<f64>>,
}

/// What decoders that differ only in their limits share.
struct Engine {
    code: Arc<Code>,
    layout: Arc<Layout>,
    program: Program,
    recipe: Box<dyn Recipe>,
    /// What an iteration costs beyond its edges and bits, in vectors of edges.
    extra_cost: usize,
    /// For 1, 2, 4 and up to 64 frames side by side.
    plans: [OnceLock<Arc<Plan>>; 7],
    /// Banks between calls: a new one costs more than decoding a short frame.
    idle: Mutex<Vec<Box<dyn Bank>>>,
}

impl Engine {
    fn plan(&self, frames: usize) -> Result<Arc<Plan>> {
        let make = || Plan::new(&self.code, &self.layout, frames).map(Arc::new);
        get_or_make(&self.plans[frames.ilog2() as usize], make).cloned()
    }
}

#[derive(Clone)]
pub struct FixedDecoder {
    engine: Arc<Engine>,
    iterations: u32,
    early_stop: bool,
}

impl FixedDecoder {
    pub fn new(code: Arc<Code>, settings: Settings) -> Result<Self> {
        let level = lanes::level();
        let edges = code.graph().edges();
        require!(edges <= MAX_EDGES, "H has {edges} ones; this decoder takes at most {MAX_EDGES}");
        let (checks, bits) = (code.graph().checks(), code.graph().bits());
        ensure_memory(8 * edges + 48 * checks + 8 * bits, "this decoder")?;
        code.working();
        let recipe = recipe::choose(&code, &settings, level)?;
        let element_bytes = lanes::vector_bytes(level) / recipe.lanes();
        let layout = Arc::new(Layout::new(&code, &settings, recipe.lanes(), element_bytes)?);
        let extra_cost = match &settings.order {
            Order::Clustered(clusters) => clusters.iter().map(Cluster::cost).sum(),
            _ => 0,
        };
        let program = Program::new(code.working().graph(), settings.order)?;
        let (plans, idle) = Default::default();
        let engine = Arc::new(Engine { code, layout, program, recipe, extra_cost, plans, idle });
        Ok(Self { engine, iterations: settings.iterations, early_stop: settings.early_stop })
    }

    pub fn iterations(&self) -> u32 {
        self.iterations
    }

    /// How often a release has changed the results of its number type or its order of rows. Stores
    /// tell old counts from new by this.
    pub fn revisions(&self) -> u32 {
        self.engine.recipe.revisions() + self.engine.layout.revisions()
    }

    /// The same decoder with another limit, and stopping at a zero syndrome.
    #[must_use]
    pub fn with_iterations(&self, iterations: u32) -> Self {
        Self { engine: self.engine.clone(), iterations, early_stop: true }
    }

    /// Decodes, and shows each frame to the watcher after each of its iterations.
    pub fn decode_watched(
        &self,
        frames: Frames,
        output: &mut Output,
        watcher: &mut dyn Watcher,
    ) -> Result<()> {
        self.run(frames, output, Some(watcher))
    }

    fn run(
        &self,
        frames: Frames,
        output: &mut Output,
        watcher: Option<&mut dyn Watcher>,
    ) -> Result<()> {
        if frames.count() == 0 {
            return Ok(());
        }
        let engine = &*self.engine;
        let side_by_side = engine.layout.frames_for(frames.count());
        // Never waiting for the lock keeps a child process safe if `fork` copied it while held.
        let kept = engine.idle.try_lock().ok().and_then(|mut idle| {
            let place = idle.iter().position(|bank| bank.plan().frames == side_by_side)?;
            Some(idle.swap_remove(place))
        });
        let mut bank = match kept {
            Some(bank) => bank,
            None => engine.recipe.bank(engine.plan(side_by_side)?)?,
        };
        // A bank that fails is not kept, since it may have stopped within an iteration.
        driver::run(self, &mut *bank, frames, output, watcher)?;
        if let Ok(mut idle) = engine.idle.try_lock() {
            idle.push(bank);
        }
        Ok(())
    }
}

impl Decode for FixedDecoder {
    fn code(&self) -> &Arc<Code> {
        &self.engine.code
    }

    fn decode(&self, frames: Frames, output: &mut Output) -> Result<()> {
        self.run(frames, output, None)
    }

    /// Lanes fall idle at the end of a call, so it takes several rounds of them to make that small.
    fn batch(&self) -> usize {
        let frames = self.engine.layout.frames_for(usize::MAX);
        if self.engine.code.graph().edges() > 100_000 { 2 * frames } else { (8 * frames).max(32) }
    }

    fn trace(&self, frames: Frames) -> Result<Trace> {
        let (frame, mut decisions) = (frames.slice(0..1), Decisions::new(self.code(), 1, true));
        let mut trace = Trace::default();
        // One forced iteration shows the frame's unit even if the frame is clean.
        let once = Self { engine: self.engine.clone(), iterations: 1, early_stop: false };
        once.decode_watched(frame, &mut decisions.output(), &mut trace)?;
        self.with_iterations(0).decode(frame, &mut decisions.output())?;
        trace = Trace { input: decisions.posteriors.clone(), unit: trace.unit, ..Trace::default() };
        self.decode_watched(frame, &mut decisions.output(), &mut trace)?;
        trace.unit = trace.unit.filter(|_| self.engine.recipe.is_integer());
        Ok(trace)
    }
}
