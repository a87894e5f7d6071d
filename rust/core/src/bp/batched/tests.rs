use super::*;
use crate::bp::factory::{self, Precision, Schedule, Settings};
use crate::bp::rule;
use crate::decode::{Decisions, Samples};
use crate::{Error, Graph, interrupt};

/// Many checks of high degree make an iteration long, while a frame stays too short for the
/// interrupt to be seen as it enters.
const BITS: u32 = 20_000;
const DEGREE: u32 = 40;

#[test]
fn an_interrupt_ends_a_long_iteration_and_spoils_no_later_call() {
    let row = |check| (0..DEGREE).map(move |place| (check + place * place) % BITS);
    let graph = Graph::from_rows(BITS as usize, (0..BITS).map(row)).unwrap();
    let code = Arc::new(Code::plain(graph));
    let llrs: Vec<_> = (0..BITS).map(|bit| f64::from(bit % 9) - 0.5).collect();
    let raised = Arc::new(true.into());
    let halves = [(0..BITS / 2).collect(), (BITS / 2..BITS).collect()];
    for order in [Order::Layered, Order::Flooding, Order::Grouped(Grouping::Bits(halves.into()))] {
        let settings = Settings {
            rule: rule::Kind::SumProduct,
            precision: Precision::F32,
            limits: Limits { iterations: 2, early_stop: false },
            // With unequal weights, each row takes a vector of its own, whatever circulants H has.
            weights: Some((0..BITS).map(|check| 1.0 - f64::from(check) * 1e-6).collect()),
            damping: 0.0,
        };
        let decoder = factory::decoder(code.clone(), Schedule::Static(order), &settings).unwrap();
        let decode = || {
            let mut decisions = Decisions::new(&code, 1, true);
            let frames = Frames::columns(&code, Samples::F64(&llrs));
            (decoder.decode(frames, &mut decisions.output()), decisions)
        };
        let (_, expected) = decode();
        assert_eq!(expected.reports[0].iterations, 2);
        let (outcome, stopped) = interrupt::cancellable(&raised, decode);
        assert!(matches!(outcome, Err(Error::Interrupted)));
        assert_eq!(stopped.reports[0].iterations, 0);
        assert!(decode().1 == expected);
    }
}
