//! A code: a graph, the columns that are sent, and the columns that are known to be zero.

use std::sync::{Arc, OnceLock};

use crate::decode::Working;
use crate::{Graph, Result, require};

pub struct Code {
    graph: Arc<Graph>,
    sent: Vec<u32>,
    shortened: Vec<u32>,
    working: OnceLock<Working>,
}

impl Code {
    pub fn new(graph: Arc<Graph>, sent: Vec<u32>, shortened: Vec<u32>) -> Result<Self> {
        let columns = graph.bits();
        require!(
            sent.iter().chain(&shortened).all(|&column| (column as usize) < columns),
            "sent and shortened must name columns of H, from 0 to below {columns}"
        );
        Ok(Self { graph, sent, shortened, working: OnceLock::new() })
    }

    /// The code that sends every column once, in order.
    pub fn plain(graph: Graph) -> Self {
        let sent = (0..graph.bits() as u32).collect();
        Self { graph: Arc::new(graph), sent, shortened: Vec::new(), working: OnceLock::new() }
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
    pub fn working(&self) -> &Working {
        self.working.get_or_init(|| Working::new(self))
    }
}
