//! Chooses the columns that carry the message. A decoder needs that much of an encoder, and no more.

use std::sync::Arc;

use super::system::System;
use super::triangle::Triangle;
use crate::gf2::BitMatrix;
use crate::{Graph, Result};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Shortened,
    Message,
    Gap,
    Solved,
}

/// The systematic form of the words that satisfy every check and are zero in the shortened columns.
pub struct SystematicForm {
    /// The column that carries each message bit, ascending.
    pub message_columns: Vec<u32>,
    pub(super) roles: Vec<Role>,
    pub(super) triangle: Triangle,
    /// The checks that decide the gap, and the map to it from their failures under a gap of zeros.
    pub(super) deciding_checks: Vec<u32>,
    pub(super) inverse: Arc<BitMatrix>,
}

impl SystematicForm {
    pub fn new(graph: &Graph, shortened: &[u32]) -> Result<Self> {
        let mut roles = vec![Role::Message; graph.bits()];
        for &column in shortened {
            roles[column as usize] = Role::Shortened;
        }
        let mut candidates = message_columns(&roles);
        candidates.retain(|&column| graph.bit_degree(column as usize) > 0);
        let system = System::for_parity(graph, &candidates)?;
        let Triangle { gap, early, late, .. } = &system.triangle;
        for &column in gap {
            roles[column as usize] = Role::Gap;
        }
        for step in early.iter().chain(late) {
            roles[step.column as usize] = Role::Solved;
        }
        Ok(Self {
            message_columns: message_columns(&roles),
            roles,
            deciding_checks: system.deciding_checks().collect(),
            inverse: Arc::new(system.inverse()),
            triangle: system.triangle,
        })
    }
}

fn message_columns(roles: &[Role]) -> Vec<u32> {
    (0..roles.len() as u32).filter(|&column| roles[column as usize] == Role::Message).collect()
}
