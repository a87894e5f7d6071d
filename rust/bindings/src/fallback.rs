//! The submodule `tannery._core.fallback`.

use std::sync::Arc;

use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use tannery_core::bp::stopping::{Criterion, Stopped};
use tannery_core::decode::{Decode, Frames, Samples};
use tannery_core::fallback::{self, Cascade, MultiStage, Options, Order, Osd, Unreliability};
use tannery_core::fallback::{Form, KeepCertain, Perturbation, Perturbed, Search, TwoStage};
use tannery_core::{Result, require};

use crate::call::{detached, raise};
use crate::code::Code;
use crate::decoder::Decoder;

type Column<'py, T> = Bound<'py, PyArray1<T>>;

fn boxed(decoder: Result<impl Decode + 'static>) -> PyResult<Decoder> {
    Ok(Decoder(Arc::new(decoder.map_err(raise)?)))
}

#[pyfunction]
fn cascade(first: &Decoder, second: &Decoder) -> PyResult<Decoder> {
    boxed(Cascade::new(first.0.clone(), second.0.clone()))
}

#[pyfunction]
fn keep_certain(decoder: &Decoder, first: &Decoder, doubts_first: bool) -> Decoder {
    let (decoder, first) = (decoder.0.clone(), first.0.clone());
    Decoder(Arc::new(KeepCertain { decoder, first, doubts_first }))
}

#[pyfunction]
fn osd(
    py: Python<'_>,
    first: &Decoder,
    search: (usize, usize, bool),
    mean: bool,
) -> PyResult<Decoder> {
    let (exhaustive, sweep, collisions) = search;
    let search = || Search::new(first.0.code(), exhaustive, sweep, collisions, collisions || mean);
    boxed(Osd::new(first.0.clone(), detached(py, search)?, mean))
}

#[pyfunction]
fn perturbed(
    py: Python<'_>,
    first: &Decoder,
    limits: (u32, u32, u32),
    noise: f32,
    memory: (f32, f32),
    osd: bool,
    seed: u64,
) -> PyResult<Decoder> {
    let (legs, iterations, votes) = limits;
    let options = Perturbation { legs, iterations, noise, memory, votes, seed };
    boxed(Ok(detached(py, || Perturbed::new(first.0.clone(), options, osd))?))
}

fn form(printed: bool) -> Form {
    if printed { Form::Printed } else { Form::Exact }
}

/// The order is random if there is a seed, and otherwise by paths if they have a length.
#[pyfunction]
fn two_stage(
    first: &Decoder,
    trials: usize,
    iterations: u32,
    eta: f64,
    second_stop: bool,
    gamma: u64,
    tau: u32,
    longest: Option<usize>,
    seed: Option<u64>,
    variant: (bool, bool, bool),
) -> PyResult<Decoder> {
    let (printed, against_last, resume) = variant;
    let order = match (seed, longest) {
        (Some(seed), _) => Order::Random { seed },
        (None, Some(longest)) => Order::Paths { longest },
        (None, None) => Order::Posteriors,
    };
    let options = Options {
        order,
        trials,
        iterations,
        gamma,
        tau,
        eta,
        second_stop,
        form: form(printed),
        against_last,
        resume,
    };
    boxed(TwoStage::new(first.0.clone(), options))
}

#[pyfunction]
fn multi_stage(first: &Decoder, changes: bool, erased: usize, limit: u32) -> PyResult<Decoder> {
    let unreliability = if changes { Unreliability::Changes } else { Unreliability::Differences };
    boxed(MultiStage::new(first.0.clone(), unreliability, erased, limit))
}

#[pyfunction]
fn stop_not_falling(first: &Decoder, most: u64, window: u32) -> PyResult<Decoder> {
    boxed(Stopped::new(first.0.clone(), Criterion::NotFalling { most, window }))
}

#[pyfunction]
fn stop_unchanged(first: &Decoder, window: u32) -> PyResult<Decoder> {
    boxed(Stopped::new(first.0.clone(), Criterion::Unchanged { window }))
}

#[pyfunction]
fn stop_settled(first: &Decoder, tolerance: f64, patience: u32) -> PyResult<Decoder> {
    boxed(Stopped::new(first.0.clone(), Criterion::Settled { tolerance, patience }))
}

/// Returns the candidates' columns, their scores, and whether each has a path.
#[pyfunction]
fn unreliable_paths<'py>(
    py: Python<'py>,
    code: &Code,
    llr: PyReadonlyArray1<f64>,
    unsatisfied: PyReadonlyArray1<u32>,
    longest: usize,
    printed: bool,
) -> PyResult<(Column<'py, i64>, Column<'py, f64>, Column<'py, bool>)> {
    let (code, llr, unsatisfied) = (&*code.0, llr.to_vec()?, unsatisfied.to_vec()?);
    let found = detached(py, || {
        let graph = code.reduced().graph();
        require!(
            llr.len() == code.sent().len()
                && unsatisfied.iter().all(|&check| (check as usize) < graph.checks()),
            "the LLRs and the checks must be those of this code"
        );
        let mut columns = vec![0.0; graph.bits()];
        Frames::sent(code, Samples::F64(&llr), 1.0).read(code, 0, &mut columns)?;
        Ok(fallback::unreliable_paths(graph, &columns, &unsatisfied, longest, form(printed)))
    })?;
    Ok((
        PyArray1::from_iter(py, found.iter().map(|candidate| candidate.bit as i64)),
        PyArray1::from_iter(py, found.iter().map(|candidate| candidate.score)),
        PyArray1::from_iter(py, found.iter().map(|candidate| candidate.has_path)),
    ))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("MOST_EXHAUSTIVE", Search::MOST_EXHAUSTIVE)?;
    module.add_function(wrap_pyfunction!(cascade, module)?)?;
    module.add_function(wrap_pyfunction!(keep_certain, module)?)?;
    module.add_function(wrap_pyfunction!(multi_stage, module)?)?;
    module.add_function(wrap_pyfunction!(osd, module)?)?;
    module.add_function(wrap_pyfunction!(perturbed, module)?)?;
    module.add_function(wrap_pyfunction!(stop_not_falling, module)?)?;
    module.add_function(wrap_pyfunction!(stop_settled, module)?)?;
    module.add_function(wrap_pyfunction!(stop_unchanged, module)?)?;
    module.add_function(wrap_pyfunction!(two_stage, module)?)?;
    module.add_function(wrap_pyfunction!(unreliable_paths, module)?)
}
