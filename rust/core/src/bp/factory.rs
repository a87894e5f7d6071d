//! Every legal mix of a schedule, a rule and a number type. A new one is registered here.

use std::sync::Arc;

use super::arithmetic::{Additive, Clamped, Freezing, Logarithmic, Ratio, Widths};
use super::batched::{BatchedDecoder, Cluster, KernelFactory, Kernels, Mixing, Order, Trained};
use super::callback::CallbackDecoder;
use super::residual::{self, Forcing, ResidualDecoder, Rounds};
use super::rule::{
    self, Correction, Gallager, Kind, MinStar, MinSum, Parity, SelfCorrected, SumProduct, Weights,
};
use super::{Iterative, Limits};
use crate::lanes::Float;
use crate::{Code, Error, Result, require};

pub enum Schedule {
    Static(Order),
    Residual(residual::Order, Forcing),
    FastResidual(Rounds, Forcing),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Precision {
    F64,
    F32,
    I16,
    I8,
    BitTrue(Widths),
}

#[derive(Clone)]
pub struct Settings {
    pub rule: Kind,
    pub precision: Precision,
    pub limits: Limits,
    /// For reweighted BP, the share of each check node's messages that counts in the posteriors.
    pub weights: Option<Vec<f64>>,
    /// The share of its old message in what a check node sends.
    pub damping: f64,
}

impl Settings {
    fn mixing<T: Float>(&self) -> Mixing<T> {
        Mixing {
            weights: self.weights.iter().flatten().map(|&weight| T::narrow(weight)).collect(),
            damping: (self.damping > 0.0)
                .then(|| [1.0 - self.damping, self.damping].map(T::narrow)),
        }
    }
}

pub fn decoder(
    code: Arc<Code>,
    schedule: Schedule,
    settings: &Settings,
) -> Result<Arc<dyn Iterative>> {
    let limits = settings.limits;
    Ok(match schedule {
        Schedule::Static(order) => {
            BatchedDecoder::admit(&code)?;
            admit_mixing(&code, settings)?;
            if let (Kind::Custom(update), Precision::F32 | Precision::F64) =
                (&settings.rule, settings.precision)
            {
                let (update, mixing) = (update.clone(), settings.mixing());
                return Ok(Arc::new(CallbackDecoder::new(code, order, update, mixing, limits)?));
            }
            let kernels = static_kernels(&code, &order, settings)?;
            Arc::new(BatchedDecoder::new(code, order, kernels, limits)?)
        }
        Schedule::Residual(order, forcing) => Arc::new(ResidualDecoder::exact(
            code,
            order,
            residual_rule(settings)?,
            forcing,
            limits,
        )?),
        Schedule::FastResidual(rounds, forcing) => {
            admit_fast_residual(settings)?;
            Arc::new(ResidualDecoder::fast(code, rounds, forcing, limits)?)
        }
    })
}

/// Flooding sum-product in which the columns of each cluster are tied together.
pub fn clustered(
    code: Arc<Code>,
    clusters: Vec<Cluster>,
    double: bool,
    limits: Limits,
) -> Result<BatchedDecoder> {
    BatchedDecoder::admit(&code)?;
    let kernels = if double {
        Kernels::clustered::<f64>(clusters)
    } else {
        Kernels::clustered::<f32>(clusters)
    };
    BatchedDecoder::new(code, Order::Clustered, kernels, limits)
}

fn admit_mixing(code: &Code, settings: &Settings) -> Result<()> {
    let soft = matches!(settings.precision, Precision::F32 | Precision::F64)
        && !matches!(settings.rule, Kind::Gallager(_));
    let needs = "needs soft messages in floats; use precision f32 or f64, and no Gallager rule";
    if let Some(weights) = &settings.weights {
        let checks = code.graph().checks();
        require!(
            weights.len() == checks,
            "there are {} weights for {checks} checks",
            weights.len()
        );
        require!(soft, "reweighting {needs}");
    }
    require!(soft || settings.damping == 0.0, "damping {needs}");
    Ok(())
}

fn static_kernels(
    code: &Arc<Code>,
    order: &Order,
    settings: &Settings,
) -> Result<Box<dyn KernelFactory>> {
    use Precision::{BitTrue, F32, F64, I8, I16};
    let kernels = Kernels::for_order(order);
    Ok(match (&settings.rule, settings.precision) {
        (Kind::SumProduct, F64) => sum_product::<f64>(kernels, settings.mixing()),
        (Kind::SumProduct, F32) => sum_product::<f32>(kernels, settings.mixing()),
        (Kind::MinStar, F64) => {
            kernels.general(Logarithmic::<f64>::limited(), vec![MinStar], settings.mixing())
        }
        (Kind::MinStar, F32) => {
            kernels.general(Logarithmic::<f32>::limited(), vec![MinStar], settings.mixing())
        }
        (Kind::MinSum(by), _) => min_sum_kernels(code, kernels, &[*by], settings)?,
        (Kind::WeightedMinSum(weights), _) => weighted_kernels(code, kernels, weights, settings)?,
        (&Kind::Gallager(variant), F64 | F32 | I16 | I8) => {
            let votes = Clamped::<i8>::voting(variant);
            kernels.doubling_input(variant == Gallager::E).general(
                votes,
                vec![Parity(votes)],
                Mixing::default(),
            )
        }
        (Kind::SumProduct | Kind::MinStar, I16 | I8 | BitTrue(_))
        | (Kind::Gallager(_), BitTrue(_))
        | (Kind::Custom(_), _) => {
            return Err(Error::Invalid(
                "this precision has only the min-sum rules; use min-sum, normalized-min-sum, \
                 offset-min-sum or self-corrected-min-sum, or precision f32"
                    .into(),
            ));
        }
    })
}

fn sum_product<T: Float>(kernels: Kernels, mixing: Mixing<T>) -> Box<dyn KernelFactory> {
    // Damping and layered weights need the logarithm of every message.
    if mixing.is_plain() || mixing.damping.is_none() && !kernels.are_layered() {
        return kernels.pairwise(Ratio::<T>::new(!kernels.are_layered()), vec![SumProduct], mixing);
    }
    kernels.general(Logarithmic::<T>::limited(), vec![SumProduct], mixing)
}

/// `by` has the correction of each iteration, of which the last repeats.
fn min_sum_kernels(
    code: &Code,
    kernels: Kernels,
    by: &[Correction],
    settings: &Settings,
) -> Result<Box<dyn KernelFactory>> {
    use Precision::{BitTrue, F32, F64, I8, I16};
    Ok(match settings.precision {
        F64 => min_sum(kernels, Logarithmic::<f64>::scale_free(), by, settings.mixing()),
        F32 => min_sum(kernels, Logarithmic::<f32>::scale_free(), by, settings.mixing()),
        I16 => min_sum(kernels, Freezing::<i16>::new(code)?, by, Mixing::default()),
        I8 if by.iter().all(|by| by.scale == 1.0 && !by.self_corrected) => {
            let (plain, offsets) = (Freezing::<i8>::new(code)?, by.iter().map(|by| by.offset));
            let arithmetic =
                if kernels.are_layered() { plain.for_layers(offsets.clone()) } else { plain };
            let rules = offsets.map(|offset| MinSum::<_, false>::new(arithmetic, 1.0, offset));
            kernels.pairwise(arithmetic, rules.collect(), Mixing::default())
        }
        I8 => min_sum(kernels, Freezing::<i8>::new(code)?, by, Mixing::default()),
        BitTrue(widths) if widths.fit_in_bytes(code) => {
            min_sum(kernels, Clamped::<i8>::bit_true(widths), by, Mixing::default())
        }
        BitTrue(widths) => {
            min_sum(kernels, Clamped::<i16>::bit_true(widths), by, Mixing::default())
        }
    })
}

fn min_sum<A: Additive>(
    kernels: Kernels,
    arithmetic: A,
    by: &[Correction],
    mixing: Mixing<A::Element>,
) -> Box<dyn KernelFactory> {
    let rules = by.iter().map(|by| MinSum::<A, true>::new(arithmetic, by.scale, by.offset));
    if by[0].self_corrected {
        kernels.general(arithmetic, rules.map(SelfCorrected).collect::<Vec<_>>(), mixing)
    } else {
        kernels.pairwise(arithmetic, rules.collect(), mixing)
    }
}

/// Weights that the plain rule can take run in its kernels, which exist for every number type.
fn weighted_kernels(
    code: &Arc<Code>,
    kernels: Kernels,
    weights: &Arc<Weights>,
    settings: &Settings,
) -> Result<Box<dyn KernelFactory>> {
    if let Some(by) = weights.by_iteration() {
        return min_sum_kernels(code, kernels, &by, settings);
    }
    let edges = code.graph().edges();
    for (name, table) in [("scale", &weights.scales), ("offset", &weights.offsets)] {
        require!(
            table.width == 1 || table.width == edges,
            "{name} has shape ({}, {}), but H has {edges} edges; give (iterations,) or (iterations, \
             {edges}), in the order of code.H.data",
            table.rows(),
            table.width
        );
    }
    let (code, shared) = (code.clone(), weights.clone());
    match (settings.precision, weights.self_corrected) {
        (Precision::F64, false) => Ok(kernels.general(Logarithmic::<f64>::scale_free(), Trained::new(code, shared), settings.mixing())),
        (Precision::F32, false) => Ok(kernels.general(Logarithmic::<f32>::scale_free(), Trained::new(code, shared), settings.mixing())),
        _ => Err(Error::Invalid(
            "integers and self-corrected-min-sum take one weight for each iteration, with a scale \
             above 0 and at most 1 and an offset from 0 to 1e6; for other weights use tn.rules.MinSum \
             with precision f32 or f64"
                .into(),
        )),
    }
}

/// Residual schedules work in f64, and take a narrower precision as a minimum.
fn residual_rule(settings: &Settings) -> Result<residual::Rule> {
    require!(
        !matches!(settings.precision, Precision::BitTrue(_)),
        "residual and custom schedules work in f64, so they cannot model tn.Fixed; leave the \
         precision out, or use schedule layered or flooding"
    );
    require!(
        settings.weights.is_none(),
        "residual and custom schedules cannot be reweighted; leave reweight out, or use schedule \
         layered or flooding"
    );
    require!(
        settings.damping == 0.0,
        "residual and custom schedules cannot be damped; leave damping out, or use schedule layered \
         or flooding"
    );
    match settings.rule {
        Kind::WeightedMinSum(_) | Kind::Custom(_) => Err(Error::Invalid(
            "arrays of weights and custom rules need a static schedule, such as layered or flooding".into(),
        )),
        Kind::SumProduct => Ok(residual::Rule::Ratios(rule::Ratios::EXACT)),
        Kind::MinStar => Ok(residual::Rule::Ratios(MinStar::NODEWISE)),
        Kind::MinSum(by) if !by.self_corrected => Ok(residual::Rule::MinSum(by)),
        Kind::MinSum(_) | Kind::Gallager(_) => Err(Error::Invalid(
            "this rule needs whole iterations, which a residual or custom schedule lacks; use \
             sum-product, min-star or plain, normalized or offset min-sum, or schedule flooding"
                .into(),
        )),
    }
}

/// The fast residual schedules have one rule and one number type.
fn admit_fast_residual(settings: &Settings) -> Result<()> {
    residual_rule(settings)?;
    require!(
        matches!(settings.rule, Kind::SumProduct) && settings.precision != Precision::F64,
        "a residual schedule with queues has only sum-product in f32; use that rule and precision, \
         or use schedule rbp or vcrbp without queues"
    );
    Ok(())
}
