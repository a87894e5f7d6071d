//! Hides a number type, a rule and a kernel behind one trait.

use std::sync::Arc;

use super::Order;
use super::frames::{FrameBatch, Interleaved};
use super::kernel::{
    Checks, Cluster, Clustered, Kernel, Layered, Mixing, Parallel, Rules, Vertical,
};
use super::plan::Plan;
use crate::Result;
use crate::bp::arithmetic::{Arithmetic, Logarithmic, Summing};
use crate::bp::rule::{Pairwise, SumProduct};
use crate::lanes::Float;

pub trait KernelFactory: Send + Sync {
    fn element_bytes(&self) -> usize;
    /// One for each check node, or none. Check nodes share a vector only if theirs are equal.
    fn weights(&self) -> &[f64];
    /// See [`Rules::vary`].
    fn varies(&self) -> bool;
    /// What an iteration costs beyond its edges and columns, in vectors of edges.
    fn extra_cost(&self) -> usize;
    fn revisions(&self) -> u32;
    fn batch(&self, plan: Arc<Plan>) -> Result<Box<dyn FrameBatch>>;
}

/// Makes the kernel that an order of updates needs.
#[derive(Clone, Copy)]
pub struct Kernels {
    layered: bool,
    doubles_input: bool,
}

impl Kernels {
    pub fn for_order(order: &Order) -> Self {
        Self { layered: order.is_layered(), doubles_input: false }
    }

    pub fn are_layered(self) -> bool {
        self.layered
    }

    /// See [`Parallel::doubles_input`].
    #[must_use]
    pub fn doubling_input(self, doubles_input: bool) -> Self {
        Self { doubles_input, ..self }
    }

    pub fn general<A: Summing>(
        self,
        arithmetic: A,
        rules: impl Rules<A>,
        mixing: Mixing<A::Element>,
    ) -> Box<dyn KernelFactory> {
        if self.layered {
            return Parts::boxed(Checks { arithmetic, rules, mixing }, Layered);
        }
        let parallel = |checks| Parallel { checks, doubles_input: self.doubles_input };
        Parts::boxed(Checks { arithmetic, rules, mixing }, parallel)
    }

    /// As [`general`](Self::general), with a faster kernel for vertical passes.
    pub fn pairwise<A: Summing, R: Pairwise<A> + 'static>(
        self,
        arithmetic: A,
        rules: Vec<R>,
        mixing: Mixing<A::Element>,
    ) -> Box<dyn KernelFactory> {
        if self.layered || !mixing.is_plain() {
            return self.general(arithmetic, rules, mixing);
        }
        let vertical = |checks| Vertical(Parallel { checks, doubles_input: false });
        Parts::boxed(Checks { arithmetic, rules, mixing }, vertical)
    }

    pub fn clustered<T: Float>(clusters: Vec<Cluster>) -> Box<dyn KernelFactory> {
        let (arithmetic, mixing) = (Logarithmic::<T>::limited(), Mixing::default());
        let clustered =
            |checks| Clustered::new(Parallel { checks, doubles_input: false }, clusters);
        Parts::boxed(Checks { arithmetic, rules: vec![SumProduct], mixing }, clustered)
    }
}

struct Parts<A: Arithmetic> {
    arithmetic: A,
    weights: Vec<f64>,
    varies: bool,
    kernel: Arc<dyn Kernel<A::Element>>,
}

impl<A: Arithmetic> Parts<A> {
    fn boxed<R: Rules<A>, K: Kernel<A::Element> + 'static>(
        checks: Checks<A, R>,
        kernel: impl FnOnce(Checks<A, R>) -> K,
    ) -> Box<dyn KernelFactory> {
        Box::new(Self {
            arithmetic: checks.arithmetic,
            weights: checks.mixing.weights.iter().map(|&weight| A::to_float(weight)).collect(),
            varies: checks.rules.vary(),
            kernel: Arc::new(kernel(checks)),
        })
    }
}

impl<A: Arithmetic> KernelFactory for Parts<A> {
    fn element_bytes(&self) -> usize {
        size_of::<A::Element>()
    }

    fn weights(&self) -> &[f64] {
        &self.weights
    }

    fn varies(&self) -> bool {
        self.varies
    }

    fn extra_cost(&self) -> usize {
        self.kernel.extra_cost()
    }

    fn revisions(&self) -> u32 {
        self.arithmetic.revisions()
    }

    fn batch(&self, plan: Arc<Plan>) -> Result<Box<dyn FrameBatch>> {
        Ok(Box::new(Interleaved::new(self.arithmetic, self.kernel.clone(), plan)?))
    }
}
