//! Static schedules around a check rule that the caller computes.
//!
//! A call into Python costs microseconds, so it must cover many checks and hundreds of frames. The
//! batched engine has only a vector of frames at a time, and so cannot serve.

mod batch;

use std::ops::Range;
use std::sync::Arc;

use self::batch::Batch;
use super::batched::{Mixing, Order, Program, layered_rows};
use super::{FrameState, Iterative, Limits, Observer};
use crate::decode::{Decode, Frames, Output, Report};
use crate::{Code, Graph, Result, interrupt};

/// Turns the messages into some checks, of shape (checks, degree, frames), into theirs. It is also
/// given the number of iterations that are complete.
pub type Update = Arc<dyn Fn(&mut [f64], [usize; 3], u32) -> Result<()> + Send + Sync>;

/// The frames of a batch have about this many messages in all, which suits the caches.
const MESSAGES: usize = 1 << 18;

struct Engine {
    code: Arc<Code>,
    update: Update,
    mixing: Mixing<f64>,
    program: Program,
    layered: bool,
    /// The groups of checks of an iteration, unless the program has passes.
    layers: Vec<Vec<u32>>,
}

pub struct CallbackDecoder {
    engine: Arc<Engine>,
    limits: Limits,
}

impl CallbackDecoder {
    pub(super) fn new(
        code: Arc<Code>,
        order: Order,
        update: Update,
        mixing: Mixing<f64>,
        limits: Limits,
    ) -> Result<Self> {
        let (graph, layered) = (code.reduced().graph(), order.is_layered());
        let layers = if layered {
            layers(graph, &layered_rows(&code, &order, &mixing.weights)?)
        } else {
            vec![(0..graph.checks() as u32).collect()]
        };
        let program = Program::new(graph, order)?;
        Ok(Self {
            engine: Arc::new(Engine { code, update, mixing, program, layered, layers }),
            limits,
        })
    }

    fn run(
        &self,
        frames: Frames,
        output: &mut Output,
        mut observer: Option<&mut dyn Observer>,
    ) -> Result<()> {
        for first in (0..frames.count()).step_by(self.batch()) {
            let span = first..frames.count().min(first + self.batch());
            self.run_batch(frames, span, output, &mut observer)?;
        }
        Ok(())
    }

    fn run_batch(
        &self,
        frames: Frames,
        span: Range<usize>,
        output: &mut Output,
        observer: &mut Option<&mut dyn Observer>,
    ) -> Result<()> {
        output.reports[span.clone()].fill(Report::default());
        let mut batch = Batch::new(&self.engine, frames, span)?;
        loop {
            let mut running = Vec::new();
            for frame in batch.frames() {
                let report = &mut output.reports[frame.index];
                if let Some(observer) = observer {
                    if batch.iteration == 0 {
                        observer.at_start(&frame);
                    } else {
                        report.stopped =
                            (observer.after_iteration(&frame)?.is_break() && !frame.solved).into();
                    }
                }
                let ends = batch.iteration >= self.limits.iterations
                    || report.stopped == 1
                    || frame.solved && self.limits.early_stop;
                if ends {
                    (report.iterations, report.work) = (batch.iteration.into(), batch.work);
                    report.converged = frame.solved.into();
                    output.decide(frame.index, &frame.posteriors());
                }
                running.push(!ends);
            }
            if !running.contains(&true) {
                return Ok(());
            }
            batch.keep(&running);
            batch.iterate()?;
            interrupt::check()?;
        }
    }
}

/// Groups rows that share no bit. Each goes right after the last group that holds one of its bits, so
/// the result is that of taking them one by one.
fn layers(graph: &Graph, rows: &[u32]) -> Vec<Vec<u32>> {
    let (mut layers, mut free_from) = (Vec::<Vec<u32>>::new(), vec![0; graph.bits()]);
    for &row in rows {
        let bits = graph.check_bits(row as usize);
        let layer = bits.iter().map(|&bit| free_from[bit as usize]).max().unwrap_or(0);
        for &bit in bits {
            free_from[bit as usize] = layer + 1;
        }
        layers.resize(layers.len().max(layer + 1), Vec::new());
        layers[layer].push(row);
    }
    layers
}

impl Decode for CallbackDecoder {
    fn code(&self) -> &Arc<Code> {
        &self.engine.code
    }

    fn decode(&self, frames: Frames, output: &mut Output) -> Result<()> {
        self.run(frames, output, None)
    }

    fn batch(&self) -> usize {
        let graph = self.engine.code.graph();
        let nodes = graph.edges().max(graph.bits());
        // Up to a point, few frames cost more in calls than many do in misses of the cache.
        (MESSAGES / nodes).clamp(64, 1024).min(64 * MESSAGES / nodes).max(1)
    }

    fn iterative(&self) -> Option<&dyn Iterative> {
        Some(self)
    }
}

impl Iterative for CallbackDecoder {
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
