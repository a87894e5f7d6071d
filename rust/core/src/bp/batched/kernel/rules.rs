//! The rule that each iteration runs.

use std::sync::{Arc, OnceLock};

use crate::bp::arithmetic::{Arithmetic, Logarithmic};
use crate::bp::batched::plan::Plan;
use crate::bp::rule::{Rule, Sharing, WeightedMinSum, Weights};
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
    /// For 1, 2, 4 and up to 64 frames side by side.
    placed: [OnceLock<Placed<T>>; 7],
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
        let place = || Placed::new(&self.weights, &self.code, plan);
        let Placed { rows, sharing } =
            get_or_make(&self.placed[plan.frames.ilog2() as usize], place)?;
        Ok(WeightedMinSum { weights: &rows[iteration.min(rows.len() - 1)], sharing: *sharing })
    }
}

/// The weights of each iteration, in the order of a plan's edges.
struct Placed<T> {
    rows: Vec<Aligned<T>>,
    sharing: Sharing,
}

impl<T: Float> Placed<T> {
    fn new(weights: &Weights, code: &Code, plan: &Plan) -> Result<Self> {
        let lanes = plan.layout.lanes;
        let (sharing, lanes, edges) = match (weights.differ_by_edge(), plan.frames == lanes) {
            (false, _) => (Sharing::All, lanes, vec![0; plan.tables.largest_degree() * lanes]),
            (true, true) => (Sharing::Vector, 1, plan.edge_numbers(code, 1)),
            (true, false) => (Sharing::None, lanes, plan.edge_numbers(code, lanes)),
        };
        ensure_memory(2 * weights.rows() * edges.len() * size_of::<T>(), "this decoder's weights")?;
        let place = |iteration| {
            let tables = [weights.scales.row(iteration), weights.offsets.row(iteration)];
            let mut placed = Aligned::filled(T::default(), 2 * edges.len());
            for (number, vector) in placed[..2 * edges.len()].chunks_mut(lanes).enumerate() {
                let row = tables[number % 2];
                for (weight, &edge) in vector.iter_mut().zip(&edges[number / 2 * lanes..]) {
                    let given = row[if row.len() == 1 { 0 } else { edge as usize }];
                    *weight = T::narrow(given.clamp(-LARGEST_FINITE, LARGEST_FINITE));
                }
            }
            interrupt::check().map(|()| placed)
        };
        Ok(Self { rows: (0..weights.rows()).map(place).collect::<Result<_>>()?, sharing })
    }
}
