//! Joins a number type, a rule and a schedule. A new rule is registered here.

use std::sync::Arc;

use fearless_simd::Level;

use super::bank::{Bank, Lanes};
use super::checks::Checks;
use super::cluster::Clustered;
use super::kernel::{Kernel, Layered, Parallel};
use super::plan::Plan;
use super::{Order, Precision, Settings};
use crate::arithmetic::{Additive, Arithmetic, Clamped, Freezing, Logarithmic, Ratio, Widths};
use crate::lanes::{Float, vector_bytes};
use crate::rule::{Gallager, Kind, MinStar, MinSum, Parity, Rule, SelfCorrected, SumProduct};
use crate::{Code, Error, Result, ensure_memory, require};

/// Makes banks. Nothing outside needs to know their types.
pub trait Recipe: Send + Sync {
    /// The lanes in a vector.
    fn lanes(&self) -> usize;
    fn is_integer(&self) -> bool;
    fn revisions(&self) -> u32;
    fn bank(&self, plan: Arc<Plan>) -> Result<Box<dyn Bank>>;
}

pub fn choose(code: &Code, settings: &Settings, level: Level) -> Result<Box<dyn Recipe>> {
    let choice = Choice { settings, level };
    if let Some(weights) = &settings.weights {
        let checks = code.graph().checks();
        require!(
            weights.len() == checks,
            "there are {} weights for {checks} checks",
            weights.len()
        );
        require!(
            !choice.is_integer(),
            "reweighting needs soft messages in floats; use precision f32 or f64, and no Gallager rule"
        );
    }
    match (settings.rule, settings.precision) {
        (Kind::Gallager(_), Precision::BitTrue(_)) => Err(needs_min_sum()),
        (Kind::Gallager(variant), _) => {
            let arithmetic = Clamped::<i8>::voting(variant);
            Ok(choice.additive(arithmetic, Parity(arithmetic), Vec::new()))
        }
        (_, Precision::F64) => Ok(choice.float::<f64>()),
        (_, Precision::F32) => Ok(choice.float::<f32>()),
        (_, Precision::I16) => choice.min_sum(Freezing::<i16>::new(code)?, Vec::new()),
        (Kind::MinSum { scale: 1.0, offset, self_corrected: false }, Precision::I8) => {
            let plain = Freezing::<i8>::new(code)?;
            let arithmetic = if choice.is_layered() { plain.for_layers(offset) } else { plain };
            Ok(choice.additive(
                arithmetic,
                MinSum::<_, false>::new(arithmetic, 1.0, offset),
                Vec::new(),
            ))
        }
        (_, Precision::I8) => choice.min_sum(Freezing::<i8>::new(code)?, Vec::new()),
        (_, Precision::BitTrue(widths)) if fits_in_bytes(code, widths) => {
            choice.min_sum(Clamped::<i8>::bit_true(widths), Vec::new())
        }
        (_, Precision::BitTrue(widths)) => {
            choice.min_sum(Clamped::<i16>::bit_true(widths), Vec::new())
        }
    }
}

fn fits_in_bytes(code: &Code, widths: Widths) -> bool {
    let mut repeats = vec![0_u64; code.graph().bits()];
    for &column in code.sent() {
        repeats[column as usize] += 1;
    }
    let largest_sum = repeats.into_iter().max().unwrap_or(0) * ((1 << (widths.llr - 1)) - 1);
    widths.llr.max(widths.message).max(widths.posterior) <= 8 && largest_sum <= 127
}

fn needs_min_sum() -> Error {
    Error::Invalid(
        "this precision has only the min-sum rules; use min-sum, normalized-min-sum, \
         offset-min-sum or self-corrected-min-sum, or precision f32"
            .into(),
    )
}

#[derive(Clone, Copy)]
struct Choice<'a> {
    settings: &'a Settings,
    level: Level,
}

impl Choice<'_> {
    fn is_layered(self) -> bool {
        matches!(self.settings.order, Order::Layered | Order::BlockLayered)
    }

    fn is_integer(self) -> bool {
        matches!(self.settings.rule, Kind::Gallager(_))
            || !matches!(self.settings.precision, Precision::F32 | Precision::F64)
    }

    fn float<T: Float>(self) -> Box<dyn Recipe> {
        let weights: Vec<T> =
            self.settings.weights.iter().flatten().map(|&weight| T::narrow(weight)).collect();
        if let Order::Clustered(clusters) = &self.settings.order {
            let arithmetic = Logarithmic::limited();
            let checks = Checks { arithmetic, rule: SumProduct, weights };
            let flooding = Parallel { checks, doubles_input: false };
            return self.finish(arithmetic, Clustered::new(flooding, clusters.clone()));
        }
        match self.settings.rule {
            Kind::SumProduct if self.is_layered() && weights.is_empty() => {
                let arithmetic = Ratio::<T>::default();
                self.finish(arithmetic, Layered(Checks { arithmetic, rule: SumProduct, weights }))
            }
            Kind::SumProduct => self.additive(Logarithmic::limited(), SumProduct, weights),
            Kind::MinStar => self.additive(Logarithmic::limited(), MinStar, weights),
            _ => self.min_sum(Logarithmic::scale_free(), weights).expect("no other rule is left"),
        }
    }

    fn min_sum<A: Additive>(
        self,
        arithmetic: A,
        weights: Vec<A::Element>,
    ) -> Result<Box<dyn Recipe>> {
        let Kind::MinSum { scale, offset, self_corrected } = self.settings.rule else {
            return Err(needs_min_sum());
        };
        let rule = MinSum::<A, true>::new(arithmetic, scale, offset);
        Ok(if self_corrected {
            self.additive(arithmetic, SelfCorrected(rule), weights)
        } else {
            self.additive(arithmetic, rule, weights)
        })
    }

    fn additive<A: Additive>(
        self,
        arithmetic: A,
        rule: impl Rule<A>,
        weights: Vec<A::Element>,
    ) -> Box<dyn Recipe> {
        let checks = Checks { arithmetic, rule, weights };
        if self.is_layered() {
            return self.finish(arithmetic, Layered(checks));
        }
        let doubles_input = self.settings.rule == Kind::Gallager(Gallager::E);
        self.finish(arithmetic, Parallel { checks, doubles_input })
    }

    fn finish<A: Arithmetic>(
        self,
        arithmetic: A,
        kernel: impl Kernel<A::Element> + 'static,
    ) -> Box<dyn Recipe> {
        let strict = !matches!(self.settings.precision, Precision::BitTrue(_));
        let integer = self.is_integer();
        Box::new(Parts { level: self.level, arithmetic, kernel: Arc::new(kernel), strict, integer })
    }
}

struct Parts<A: Arithmetic> {
    level: Level,
    arithmetic: A,
    kernel: Arc<dyn Kernel<A::Element>>,
    strict: bool,
    integer: bool,
}

impl<A: Arithmetic> Recipe for Parts<A> {
    fn lanes(&self) -> usize {
        vector_bytes(self.level) / size_of::<A::Element>()
    }

    fn is_integer(&self) -> bool {
        self.integer
    }

    fn revisions(&self) -> u32 {
        self.arithmetic.revisions()
    }

    fn bank(&self, plan: Arc<Plan>) -> Result<Box<dyn Bank>> {
        let staged = 2 * plan.frames * plan.layout.places.len();
        let (posteriors, messages) = (plan.posterior_room, plan.message_room);
        let inputs = if plan.layout.layered { 0 } else { posteriors };
        let remembered = if self.kernel.remembers() { messages } else { 0 };
        let elements = staged + posteriors + inputs + messages + remembered;
        ensure_memory(elements * size_of::<A::Element>(), "each thread of this decoder")?;
        let kernel = self.kernel.clone();
        Ok(Box::new(Lanes::new(self.level, self.arithmetic, kernel, self.strict, plan)))
    }
}
