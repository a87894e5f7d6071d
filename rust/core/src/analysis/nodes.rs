//! One numbering for both sides of a Tanner graph, so that a search need not tell them apart.

use crate::Graph;
use crate::graph::Circulants;

/// A Tanner graph, finished or still growing, whose nodes are the bits and then the checks.
pub trait Nodes {
    fn nodes(&self) -> usize;

    fn around(&self, node: usize) -> impl ExactSizeIterator<Item = usize>;
}

impl Nodes for Graph {
    #[inline]
    fn nodes(&self) -> usize {
        self.bits() + self.checks()
    }

    #[inline]
    fn around(&self, node: usize) -> impl ExactSizeIterator<Item = usize> {
        let (others, first) = neighbours(self, node);
        others.iter().map(move |&other| first + other as usize)
    }
}

/// A node's neighbours as their own side numbers them, and the first node of that side.
#[inline]
pub fn neighbours(graph: &Graph, node: usize) -> (&[u32], usize) {
    match node.checked_sub(graph.bits()) {
        None => (graph.bit_checks(node), graph.bits()),
        Some(check) => (graph.check_bits(check), 0),
    }
}

/// The nodes in the order of the blocks. A cyclic shift maps the nodes of a block onto each
/// other, so what is measured at one of them holds for all.
pub fn in_blocks(view: &Circulants) -> Vec<usize> {
    let checks = view.checks.iter().map(|&check| view.bits.len() + check as usize);
    view.bits.iter().map(|&bit| bit as usize).chain(checks).collect()
}
