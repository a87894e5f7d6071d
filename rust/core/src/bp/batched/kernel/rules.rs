//! The rule that each iteration runs.

use std::sync::{Arc, OnceLock};

use crate::bp::arithmetic::{Arithmetic, Logarithmic};
use crate::bp::batched::plan::Plan;
use crate::bp::rule::{EdgeWeights, Rule, Table, WeightedMinSum, Weights};
use crate::interrupt::{self, get_or_make};
use crate::lanes::{Aligned, Float, LARGEST_FINITE};
use crate::{Code, Result, ensure_memory};

pub trait Rules<A: Arithmetic>: Send + Sync + 'static {
    type Rule<'a>: Rule<A>;

    /// Whether iterations differ, so that frames side by side must start together.
    fn vary(&self) -> bool;
    fn at(&self, plan: &Plan, iteration: usize) -> Result<Self::Rule<'_>>;
}

/// The last repeats.
impl<A: Arithmetic, R: Rule<A> + 'static> Rules<A> for Vec<R> {
    type Rule<'a> = R;

    fn vary(&self) -> bool {
        self.len() > 1
    }

    fn at(&self, _plan: &Plan, iteration: usize) -> Result<R> {
        Ok(self[iteration.min(self.len() - 1)])
    }
}

/// Min-sum's weights, which are laid out for each plan as it is first used.
pub struct Trained<T> {
    code: Arc<Code>,
    weights: Arc<Weights>,
    /// The scales and the offsets, for 1, 2, 4 and up to 64 frames side by side.
    placed: [OnceLock<[Placed<T>; 2]>; 7],
}

impl<T> Trained<T> {
    pub fn new(code: Arc<Code>, weights: Arc<Weights>) -> Self {
        Self { code, weights, placed: Default::default() }
    }
}

impl<T: Float> Rules<Logarithmic<T>> for Trained<T> {
    type Rule<'a> = WeightedMinSum<'a, T>;

    fn vary(&self) -> bool {
        self.weights.rows() > 1
    }

    fn at(&self, plan: &Plan, iteration: usize) -> Result<Self::Rule<'_>> {
        let place = |table| Placed::new(table, &self.code, plan);
        let both = || Ok([place(&self.weights.scales)?, place(&self.weights.offsets)?]);
        let [scales, offsets] = get_or_make(&self.placed[plan.frames.ilog2() as usize], both)?;
        Ok(WeightedMinSum { scales: scales.row(iteration), offsets: offsets.row(iteration) })
    }
}

/// A table in the order of a plan's edges.
struct Placed<T> {
    rows: Vec<Aligned<T>>,
    stride: usize,
}

impl<T: Float> Placed<T> {
    fn new(table: &Table, code: &Code, plan: &Plan) -> Result<Self> {
        let (stride, edges) = if table.width == 1 { (0, vec![0]) } else { plan.edge_numbers(code) };
        ensure_memory(table.rows() * edges.len() * size_of::<T>(), "this decoder's weights")?;
        let place = |iteration| {
            let (row, mut placed) =
                (table.row(iteration), Aligned::filled(T::default(), edges.len()));
            for (weight, &edge) in placed.iter_mut().zip(&edges) {
                *weight = T::narrow(row[edge as usize].clamp(-LARGEST_FINITE, LARGEST_FINITE));
            }
            interrupt::check().map(|()| placed)
        };
        Ok(Self { rows: (0..table.rows()).map(place).collect::<Result<_>>()?, stride })
    }

    fn row(&self, iteration: usize) -> EdgeWeights<'_, T> {
        EdgeWeights { values: &self.rows[iteration.min(self.rows.len() - 1)], stride: self.stride }
    }
}
