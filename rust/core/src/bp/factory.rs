//! Every legal mix of a schedule, a rule and a number type. A new one is registered here.

use std::sync::Arc;

use super::arithmetic::{Additive, Clamped, Freezing, Logarithmic, Ratio, Widths};
use super::batched::{BatchedDecoder, Cluster, KernelFactory, Kernels, Order};
use super::residual::{self, Forcing, ResidualDecoder, Rounds};
use super::rule::{
    self, Correction, Gallager, Kind, MinStar, MinSum, Parity, SelfCorrected, SumProduct,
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

#[derive(Debug, Clone)]
pub struct Settings {
    pub rule: Kind,
    pub precision: Precision,
    pub limits: Limits,
    /// For reweighted BP, the share of each check node's messages that counts in the posteriors.
    pub weights: Option<Vec<f64>>,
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

fn static_kernels(
    code: &Code,
    order: &Order,
    settings: &Settings,
) -> Result<Box<dyn KernelFactory>> {
    use Precision::{BitTrue, F32, F64, I8, I16};
    let (kernels, weights) = (Kernels::for_order(order), settings.weights.as_deref());
    if let Some(weights) = weights {
        let checks = code.graph().checks();
        require!(
            weights.len() == checks,
            "there are {} weights for {checks} checks",
            weights.len()
        );
        require!(
            matches!(settings.precision, F32 | F64) && !matches!(settings.rule, Kind::Gallager(_)),
            "reweighting needs soft messages in floats; use precision f32 or f64, and no Gallager rule"
        );
    }
    Ok(match (settings.rule, settings.precision) {
        (Kind::SumProduct, F64) => sum_product::<f64>(kernels, weights),
        (Kind::SumProduct, F32) => sum_product::<f32>(kernels, weights),
        (Kind::MinStar, F64) => {
            kernels.additive(Logarithmic::<f64>::limited(), MinStar, narrowed(weights))
        }
        (Kind::MinStar, F32) => {
            kernels.additive(Logarithmic::<f32>::limited(), MinStar, narrowed(weights))
        }
        (Kind::MinSum(by), F64) => {
            min_sum(kernels, Logarithmic::<f64>::scale_free(), by, narrowed(weights))
        }
        (Kind::MinSum(by), F32) => {
            min_sum(kernels, Logarithmic::<f32>::scale_free(), by, narrowed(weights))
        }
        (Kind::MinSum(by), I16) => min_sum(kernels, Freezing::<i16>::new(code)?, by, Vec::new()),
        (Kind::MinSum(Correction { scale: 1.0, offset, self_corrected: false }), I8) => {
            let plain = Freezing::<i8>::new(code)?;
            let arithmetic = if order.is_layered() { plain.for_layers(offset) } else { plain };
            kernels.additive(
                arithmetic,
                MinSum::<_, false>::new(arithmetic, 1.0, offset),
                Vec::new(),
            )
        }
        (Kind::MinSum(by), I8) => min_sum(kernels, Freezing::<i8>::new(code)?, by, Vec::new()),
        (Kind::MinSum(by), BitTrue(widths)) if widths.fit_in_bytes(code) => {
            min_sum(kernels, Clamped::<i8>::bit_true(widths), by, Vec::new())
        }
        (Kind::MinSum(by), BitTrue(widths)) => {
            min_sum(kernels, Clamped::<i16>::bit_true(widths), by, Vec::new())
        }
        (Kind::Gallager(variant), F64 | F32 | I16 | I8) => {
            let votes = Clamped::<i8>::voting(variant);
            kernels.doubling_input(variant == Gallager::E).additive(
                votes,
                Parity(votes),
                Vec::new(),
            )
        }
        (Kind::SumProduct | Kind::MinStar, I16 | I8 | BitTrue(_))
        | (Kind::Gallager(_), BitTrue(_)) => {
            return Err(Error::Invalid(
                "this precision has only the min-sum rules; use min-sum, normalized-min-sum, \
                 offset-min-sum or self-corrected-min-sum, or precision f32"
                    .into(),
            ));
        }
    })
}

fn narrowed<T: Float>(weights: Option<&[f64]>) -> Vec<T> {
    weights.unwrap_or_default().iter().map(|&weight| T::narrow(weight)).collect()
}

fn sum_product<T: Float>(kernels: Kernels, weights: Option<&[f64]>) -> Box<dyn KernelFactory> {
    if kernels.are_layered() && weights.is_none() {
        return Kernels::layered(Ratio::<T>::default(), SumProduct, Vec::new());
    }
    kernels.additive(Logarithmic::<T>::limited(), SumProduct, narrowed(weights))
}

fn min_sum<A: Additive>(
    kernels: Kernels,
    arithmetic: A,
    by: Correction,
    weights: Vec<A::Element>,
) -> Box<dyn KernelFactory> {
    let rule = MinSum::<A, true>::new(arithmetic, by.scale, by.offset);
    if by.self_corrected {
        kernels.additive(arithmetic, SelfCorrected(rule), weights)
    } else {
        kernels.additive(arithmetic, rule, weights)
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
    match settings.rule {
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
        settings.rule == Kind::SumProduct && settings.precision != Precision::F64,
        "a residual schedule with queues has only sum-product in f32; use that rule and precision, \
         or use schedule rbp or vcrbp without queues"
    );
    Ok(())
}
