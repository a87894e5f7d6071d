use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::Graph;
use crate::bp::rule::MinStar;
use crate::decode::{Decisions, Samples};

pub const LIMITS: Limits = Limits { iterations: 3, early_stop: false };
pub const FRAMES: usize = 4;

/// A code whose nodes need from one block to three, and LLRs of which half are tied.
pub fn noisy_frames() -> (Arc<Code>, Vec<f64>) {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let rows = (0..20).map(|check| {
        let density = [0.05, 0.12, 0.5][check % 3];
        (0..40).filter(|&bit| bit == 0 || random.random_bool(density)).collect::<Vec<_>>()
    });
    let code = Code::plain(Graph::from_rows(40, rows).unwrap());
    let llr = |index| if index % 2 == 0 { 2.0 } else { random.random_range(-2.0..6.0) };
    (Arc::new(code), (0..40 * FRAMES).map(llr).collect())
}

pub fn variants() -> impl Iterator<Item = Variant> {
    [Reach::Edge, Reach::Node, Reach::NodeWithoutRepeats].into_iter().flat_map(|reach| {
        [(Measure::Size, true), (Measure::Size, false), (Measure::Sign, true)]
            .map(|(measure, once)| Variant { measure, reach, once })
    })
}

fn assert_same_on_every_instruction_set(mut decoder: ResidualDecoder, llrs: &[f64]) {
    let results = lanes::levels().into_iter().map(|(_, level)| {
        decoder.level = level;
        let mut decisions = Decisions::new(&decoder.code, FRAMES, true);
        let frames = Frames::columns(&decoder.code, Samples::F64(llrs));
        decoder.decode(frames, &mut decisions.output()).unwrap();
        decisions
    });
    assert!(results.collect::<Vec<_>>().windows(2).all(|pair| pair[0] == pair[1]));
}

#[test]
fn every_instruction_set_gives_the_same_result() {
    let (code, llrs) = noisy_frames();
    let min_sum = Rule::MinSum(Correction { scale: 0.75, offset: 0.1, self_corrected: false });
    for rule in [Rule::Ratios(Ratios::EXACT), Rule::Ratios(MinStar::NODEWISE), min_sum] {
        for order in variants().flat_map(|variant| [Order::Rbp(variant), Order::Vcrbp(variant)]) {
            let decoder =
                ResidualDecoder::exact(code.clone(), order, rule, Forcing::default(), LIMITS);
            assert_same_on_every_instruction_set(decoder.unwrap(), &llrs);
        }
    }
}

#[test]
fn every_instruction_set_gives_the_same_rounds() {
    let (wide, mut llrs) = noisy_frames();
    llrs[3..7].copy_from_slice(&[0.0, f64::INFINITY, 1e-9, -1e9]);
    let rows = (0..20).map(|check| [0, 1, 7, 18, 23, 35].map(|shift| (2 * check + shift) % 40));
    let narrow = Arc::new(Code::plain(Graph::from_rows(40, rows).unwrap()));
    let forcing = Forcing::new(vec![0.5, 0.0], true, vec![0.3, 1.0]).unwrap();
    let full = Arc::new(Code::plain(Graph::from_rows(40, [0..40, 3..38]).unwrap()));
    for code in [wide, narrow, full] {
        for (queues, once) in [(1, true), (4, false), (8, true), (16, true)] {
            for by_bit in [false, true] {
                let rounds = Rounds { by_bit, queues, once };
                let decoder = ResidualDecoder::fast(code.clone(), rounds, forcing.clone(), LIMITS);
                assert_same_on_every_instruction_set(decoder.unwrap(), &llrs);
            }
        }
    }
}
