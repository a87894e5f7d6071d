//! Static schedules, whose order of updates is set beforehand, run across SIMD lanes.
//!
//! Several frames are interleaved bit by bit. A vector then holds neighbouring rows of one circulant
//! block for all of them: one frame to a lane where H has no structure, and down to one frame in
//! the whole vector where it has large blocks. Only the tables differ, so the results do not.
//!
//! - [`plan`] picks the blocks of H, and turns them into tables of offsets.
//! - [`kernel`] runs the tables: it is one iteration.
//! - [`frames`] moves frames into lanes and out, and decides when they start and end.

mod frames;
mod kernel;
mod kernels;
mod plan;
#[cfg(test)]
mod tests;

use std::sync::{Arc, Mutex, OnceLock};

pub use self::kernel::{Cluster, Mixing, PARITY_SIZE, Trained};
pub use self::kernels::{KernelFactory, Kernels};
pub use self::plan::{Grouping, Program, Split, layered_rows};

use self::frames::FrameBatch;
use self::plan::{Layout, Plan};
use super::{Iterative, Limits, Observer};
use crate::decode::{Decode, Frames, Output};
use crate::interrupt::get_or_make;
use crate::{Code, Result, ensure_memory, interrupt, require};

/// The most edges that a graph may have here: offsets are 32 bits, with up to 64 lanes for an edge.
pub const MAX_EDGES: usize = 1 << 25;

#[derive(Debug, Clone, PartialEq)]
pub enum Order {
    Flooding,
    /// One row after another, in the order of H.
    Layered,
    /// One row after another, block by block, in an order that lets long runs share no column.
    BlockLayered,
    Grouped(Grouping),
    /// Flooding, for a kernel that must address single columns.
    Clustered,
}

impl Order {
    pub fn is_layered(&self) -> bool {
        matches!(self, Self::Layered | Self::BlockLayered)
    }
}

/// What decoders that differ only in their limits share.
struct Engine {
    code: Arc<Code>,
    layout: Arc<Layout>,
    program: Program,
    kernels: Box<dyn KernelFactory>,
    /// For 1, 2, 4 and up to 64 frames side by side.
    plans: [OnceLock<Arc<Plan>>; 7],
    /// Batches between calls: a new one costs more than decoding a short frame.
    idle: Mutex<Vec<Box<dyn FrameBatch>>>,
}

impl Engine {
    fn plan(&self, frames: usize) -> Result<Arc<Plan>> {
        let make = || Plan::new(&self.code, &self.layout, frames).map(Arc::new);
        get_or_make(&self.plans[frames.ilog2() as usize], make).cloned()
    }
}

pub struct BatchedDecoder {
    engine: Arc<Engine>,
    limits: Limits,
}

impl BatchedDecoder {
    /// Refuses a code that is too large, before any work is spent on it.
    pub(super) fn admit(code: &Code) -> Result<()> {
        let (edges, checks, bits) =
            (code.graph().edges(), code.graph().checks(), code.graph().bits());
        require!(edges <= MAX_EDGES, "H has {edges} ones; this decoder takes at most {MAX_EDGES}");
        ensure_memory(8 * edges + 48 * checks + 8 * bits, "this decoder")
    }

    pub(super) fn new(
        code: Arc<Code>,
        order: Order,
        kernels: Box<dyn KernelFactory>,
        limits: Limits,
    ) -> Result<Self> {
        let layout = Arc::new(Layout::new(&code, &order, &*kernels, limits.early_stop)?);
        interrupt::check()?;
        let program = Program::new(code.reduced().graph(), order)?;
        let (plans, idle) = Default::default();
        Ok(Self {
            engine: Arc::new(Engine { code, layout, program, kernels, plans, idle }),
            limits,
        })
    }

    fn run(
        &self,
        frames: Frames,
        output: &mut Output,
        observer: Option<&mut dyn Observer>,
    ) -> Result<()> {
        if frames.count() == 0 {
            return Ok(());
        }
        let engine = &*self.engine;
        let side_by_side = engine.layout.frames_for(frames.count());
        // Never waiting for the lock keeps a child process safe if `fork` copied it while held.
        let kept = engine.idle.try_lock().ok().and_then(|mut idle| {
            let place = idle.iter().position(|batch| batch.plan().frames == side_by_side)?;
            Some(idle.swap_remove(place))
        });
        let mut batch = match kept {
            Some(batch) => batch,
            None => engine.kernels.batch(engine.plan(side_by_side)?)?,
        };
        // A batch that fails is not kept, since it may have stopped within an iteration.
        frames::run(self, &mut *batch, frames, output, observer)?;
        if let Ok(mut idle) = engine.idle.try_lock() {
            idle.push(batch);
        }
        Ok(())
    }
}

impl Decode for BatchedDecoder {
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

    fn revisions(&self) -> u32 {
        self.engine.kernels.revisions() + self.engine.layout.revisions()
    }

    fn iterative(&self) -> Option<&dyn Iterative> {
        Some(self)
    }
}

impl Iterative for BatchedDecoder {
    fn with_iterations(&self, limit: u32) -> Arc<dyn Iterative> {
        let limits = Limits { iterations: limit, early_stop: true };
        Arc::new(Self { engine: self.engine.clone(), limits })
    }

    fn decode_observed(
        &self,
        frames: Frames,
        output: &mut Output,
        observer: &mut dyn Observer,
    ) -> Result<()> {
        self.run(frames, output, Some(observer))
    }
}
