use fearless_simd::Simd;

use super::*;
use crate::bp::residual::tests::{FRAMES, LIMITS, noisy_frames, variants};
use crate::bp::residual::{Forcing, Job, run};
use crate::bp::rule::Ratios;
use crate::decode::{Decisions, Samples};
use crate::lanes::{self, dispatch};

/// Compares the heap's choice with a linear scan before every step.
struct Checked<'a, F>(Greedy<'a, F>);

impl<F: Family, A: Nodewise> Policy<A> for Checked<'_, F> {
    fn residuals(&self, layout: &Layout) -> Option<Vec<f64>> {
        Policy::<A>::residuals(&self.0, layout)
    }

    fn start_frame<S: Simd>(&mut self, simd: S, beliefs: &mut Beliefs<A>) {
        self.0.start_frame(simd, beliefs);
    }

    fn start_iteration<S: Simd>(&mut self, simd: S, threshold: f64) {
        Policy::<A>::start_iteration(&mut self.0, simd, threshold);
    }

    fn step<S: Simd>(&mut self, simd: S, beliefs: &mut Beliefs<A>) -> Result<bool> {
        for threshold in [0.0, 0.5] {
            assert_eq!(self.0.queue.select(simd, threshold), self.0.queue.scan(threshold));
        }
        self.0.step(simd, beliefs)
    }
}

fn run_checked<F: Family>(variant: Variant) {
    let (code, llrs) = noisy_frames();
    let mut decisions = Decisions::new(&code, FRAMES, false);
    let layout = Layout::new(code.graph());
    let beliefs = Beliefs::new(&code, &layout, Ratios::EXACT);
    let policy = Checked(Greedy::<F>::new(&layout, variant));
    let output = &mut decisions.output();
    let (frames, forcing) = (Frames::columns(&code, Samples::F64(&llrs)), &Forcing::default());
    let job = Job { frames, output, observer: None, limits: LIMITS, forcing };
    dispatch!(lanes::level(), simd => run(simd, Exact { beliefs, policy }, job)).unwrap();
    assert!(decisions.reports.iter().all(|report| report.steps >= 20));
}

#[test]
fn the_heap_selects_the_same_edges_as_a_linear_scan() {
    for variant in variants() {
        run_checked::<Rbp>(variant);
        run_checked::<Vcrbp>(variant);
    }
}
