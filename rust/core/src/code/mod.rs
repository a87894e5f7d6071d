//! A code: a graph, the columns that are sent, and the columns that are known to be zero.

mod reduced;

use std::sync::{Arc, OnceLock};

pub use reduced::ReducedGraph;
pub(crate) use reduced::Run;

use crate::encode::{Encoder, SystematicForm};
use crate::interrupt::{get_or_compute, get_or_make};
use crate::{Graph, Result, require};

/// Up to this many checks, the rank takes at most about a second.
const MOST_RANKED_CHECKS: usize = 20_000;

pub struct Code {
    graph: Arc<Graph>,
    /// The checks that the encoder satisfies: those of `graph`, and more in a subcode.
    encoded: Arc<Graph>,
    sent: Vec<u32>,
    shortened: Vec<u32>,
    reduced: OnceLock<ReducedGraph>,
    /// Shared among the codes that differ only in `sent`.
    systematic: Arc<(OnceLock<SystematicForm>, OnceLock<Encoder>)>,
    sent_encoder: OnceLock<Encoder>,
}

impl Code {
    pub fn new(graph: Arc<Graph>, sent: Vec<u32>, shortened: Vec<u32>) -> Result<Self> {
        let columns = graph.bits();
        require!(
            sent.iter().chain(&shortened).all(|&column| (column as usize) < columns),
            "sent and shortened must name columns of H, from 0 to below {columns}"
        );
        Ok(Self::unchecked(graph, sent, shortened))
    }

    /// The code that sends every column once, in order.
    pub fn plain(graph: Graph) -> Self {
        let sent = (0..graph.bits() as u32).collect();
        Self::unchecked(Arc::new(graph), sent, Vec::new())
    }

    fn unchecked(graph: Arc<Graph>, sent: Vec<u32>, shortened: Vec<u32>) -> Self {
        let (encoded, reduced) = (Arc::clone(&graph), OnceLock::new());
        Self {
            graph,
            encoded,
            sent,
            shortened,
            reduced,
            systematic: Arc::default(),
            sent_encoder: OnceLock::new(),
        }
    }

    /// The subcode whose words also satisfy these checks. Only the encoder knows of them.
    pub fn constrained(self, constraints: Vec<Vec<u32>>) -> Result<Self> {
        if constraints.is_empty() {
            return Ok(self);
        }
        let rows = (0..self.encoded.checks()).map(|check| self.encoded.check_bits(check).to_vec());
        let encoded = Arc::new(Graph::from_rows(self.graph.bits(), rows.chain(constraints))?);
        Ok(Self { encoded, systematic: Arc::default(), sent_encoder: OnceLock::new(), ..self })
    }

    /// A code on the same checks, which shares what it can with this one.
    pub fn variant(&self, sent: Vec<u32>, shortened: Vec<u32>) -> Result<Self> {
        let mut variant = Self::new(Arc::clone(&self.graph), sent, shortened)?;
        variant.encoded = Arc::clone(&self.encoded);
        if variant.shortened == self.shortened {
            variant.systematic = Arc::clone(&self.systematic);
        }
        Ok(variant)
    }

    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// The column that each transmitted bit carries.
    pub fn sent(&self) -> &[u32] {
        &self.sent
    }

    pub fn shortened(&self) -> &[u32] {
        &self.shortened
    }

    /// The part of the code that decoders work on.
    pub fn reduced(&self) -> &ReducedGraph {
        get_or_compute(&self.reduced, || ReducedGraph::new(self))
    }

    /// The encoder, prepared on first use.
    pub fn encoder(&self) -> Result<&Encoder> {
        get_or_make(&self.systematic.1, || Ok(Encoder::new(&self.encoded, self.form()?)))
    }

    fn form(&self) -> Result<&SystematicForm> {
        get_or_make(&self.systematic.0, || SystematicForm::new(&self.encoded, &self.shortened))
    }

    /// The message columns, if asking for them would take no time.
    pub fn known_message_columns(&self) -> Option<&[u32]> {
        self.systematic.0.get().map(|form| &form.message_columns[..])
    }

    /// The encoder without the work for columns that are not sent, which it may leave wrong.
    pub fn sent_encoder(&self) -> Result<&Encoder> {
        let encoder = self.encoder()?;
        get_or_make(&self.sent_encoder, || Ok(encoder.restricted(&self.sent)))
    }

    /// The number of message bits, as far as it is quick to find. The checks of a very long code are
    /// taken to be independent, and to leave it a tenth of its columns at least.
    pub fn dimension(&self) -> Result<usize> {
        let (checks, columns) = (self.graph.checks(), self.graph.bits() - self.shortened.len());
        if checks <= MOST_RANKED_CHECKS {
            return Ok(self.message_columns()?.len());
        }
        Ok(columns.saturating_sub(checks).max(columns / 10))
    }

    /// The column that carries each of the k message bits, ascending.
    pub fn message_columns(&self) -> Result<&[u32]> {
        Ok(&self.form()?.message_columns)
    }
}
