use fearless_simd::Simd;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::run::Policy;
use super::*;
use crate::Graph;
use crate::bp::rule::MinStar;
use crate::decode::{Decisions, Samples};

const LIMITS: Limits = Limits { iterations: 3, early_stop: false };
const FRAMES: usize = 4;

/// A code whose nodes need from one block to three, and LLRs of which half are tied.
fn noisy_frames() -> (Arc<Code>, Vec<f64>) {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let rows = (0..20).map(|check| {
        let density = [0.05, 0.12, 0.5][check % 3];
        (0..40).filter(|&bit| bit == 0 || random.random_bool(density)).collect::<Vec<_>>()
    });
    let code = Code::plain(Graph::from_rows(40, rows).unwrap());
    let llr = |index| if index % 2 == 0 { 2.0 } else { random.random_range(-2.0..6.0) };
    (Arc::new(code), (0..40 * FRAMES).map(llr).collect())
}

fn variants() -> impl Iterator<Item = Variant> {
    [Reach::Edge, Reach::Node, Reach::NodeWithoutRepeats].into_iter().flat_map(|reach| {
        [(Measure::Size, true), (Measure::Size, false), (Measure::Sign, true)]
            .map(|(measure, once)| Variant { measure, reach, once, threshold: 0.0, fraction: 1.0 })
    })
}

/// Compares the heap's choice with a linear scan before every step.
struct Checked<'a, F>(Greedy<'a, F>);

impl<F: Family, A: Nodewise> Policy<A> for Checked<'_, F> {
    fn start_frame<S: Simd>(&mut self, simd: S, beliefs: &mut Beliefs<A>) {
        self.0.start_frame(simd, beliefs);
    }

    fn start_iteration<S: Simd>(&mut self, simd: S) {
        Policy::<A>::start_iteration(&mut self.0, simd);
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
    let policy = Checked(Greedy::<F>::new::<Ratios>(&layout, variant));
    let output = &mut decisions.output();
    let job = Job { frames: Frames::columns(&code, Samples::F64(&llrs)), output, observer: None };
    dispatch!(lanes::level(), simd => run(simd, beliefs, policy, LIMITS, job)).unwrap();
    assert!(decisions.reports.iter().all(|report| report.steps >= 20));
}

#[test]
fn the_heap_selects_the_same_edges_as_a_linear_scan() {
    for variant in variants() {
        run_checked::<Rbp>(variant);
        run_checked::<Vcrbp>(variant);
    }
}

#[test]
fn every_instruction_set_gives_the_same_result() {
    let (code, llrs) = noisy_frames();
    let min_sum = Rule::MinSum(Correction { scale: 0.75, offset: 0.1, self_corrected: false });
    for rule in [Rule::Ratios(Ratios::EXACT), Rule::Ratios(MinStar::NODEWISE), min_sum] {
        for order in variants().flat_map(|variant| [Order::Rbp(variant), Order::Vcrbp(variant)]) {
            let mut decoder = ResidualDecoder::new(code.clone(), order, rule, LIMITS).unwrap();
            let results = lanes::levels().into_iter().map(|(_, level)| {
                decoder.level = level;
                let mut decisions = Decisions::new(&code, FRAMES, true);
                let frames = Frames::columns(&code, Samples::F64(&llrs));
                decoder.decode(frames, &mut decisions.output()).unwrap();
                decisions
            });
            assert!(results.collect::<Vec<_>>().windows(2).all(|pair| pair[0] == pair[1]));
        }
    }
}
