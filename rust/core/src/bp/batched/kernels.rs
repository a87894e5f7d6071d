//! Hides a number type, a rule and a kernel behind one trait.

use std::sync::Arc;

use super::Order;
use super::frames::{FrameBatch, Interleaved};
use super::kernel::{Checks, Cluster, Clustered, Kernel, Layered, Parallel};
use super::plan::Plan;
use crate::Result;
use crate::bp::arithmetic::{Additive, Arithmetic, Logarithmic};
use crate::bp::rule::{Rule, SumProduct};
use crate::lanes::Float;

pub trait KernelFactory: Send + Sync {
    fn element_bytes(&self) -> usize;
    /// Whether check nodes have weights of their own, and so cannot share a vector.
    fn is_weighted(&self) -> bool;
    /// What an iteration costs beyond its edges and columns, in vectors of edges.
    fn extra_cost(&self) -> usize;
    fn revisions(&self) -> u32;
    fn batch(&self, plan: Arc<Plan>) -> Result<Box<dyn FrameBatch>>;
}

/// Makes the kernel that an order of updates needs. `weights` has one for each check node, or none.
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

    pub fn layered<A: Arithmetic>(
        arithmetic: A,
        rule: impl Rule<A>,
        weights: Vec<A::Element>,
    ) -> Box<dyn KernelFactory> {
        Parts::boxed(arithmetic, !weights.is_empty(), Layered(Checks { arithmetic, rule, weights }))
    }

    pub fn additive<A: Additive>(
        self,
        arithmetic: A,
        rule: impl Rule<A>,
        weights: Vec<A::Element>,
    ) -> Box<dyn KernelFactory> {
        if self.layered {
            return Self::layered(arithmetic, rule, weights);
        }
        let (weighted, checks) = (!weights.is_empty(), Checks { arithmetic, rule, weights });
        Parts::boxed(arithmetic, weighted, Parallel { checks, doubles_input: self.doubles_input })
    }

    pub fn clustered<T: Float>(clusters: Vec<Cluster>) -> Box<dyn KernelFactory> {
        let arithmetic = Logarithmic::<T>::limited();
        let checks = Checks { arithmetic, rule: SumProduct, weights: Vec::new() };
        Parts::boxed(
            arithmetic,
            false,
            Clustered::new(Parallel { checks, doubles_input: false }, clusters),
        )
    }
}

struct Parts<A: Arithmetic> {
    arithmetic: A,
    weighted: bool,
    kernel: Arc<dyn Kernel<A::Element>>,
}

impl<A: Arithmetic> Parts<A> {
    fn boxed(
        arithmetic: A,
        weighted: bool,
        kernel: impl Kernel<A::Element> + 'static,
    ) -> Box<dyn KernelFactory> {
        Box::new(Self { arithmetic, weighted, kernel: Arc::new(kernel) })
    }
}

impl<A: Arithmetic> KernelFactory for Parts<A> {
    fn element_bytes(&self) -> usize {
        size_of::<A::Element>()
    }

    fn is_weighted(&self) -> bool {
        self.weighted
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
