//! The Python module `tannery._core`. It converts arguments and releases the GIL, and no more.

// PyO3 hands over arguments by value, and keyword arguments come in numbers.
#![allow(clippy::needless_pass_by_value, clippy::too_many_arguments)]
#![allow(clippy::fn_params_excessive_bools)]

mod analysis;
mod call;
mod chain;
mod channel;
mod code;
mod construct;
mod decoder;
mod erasure;
mod experiment;
mod fallback;
mod floor;
mod residual;
mod sets;
mod turbo;

use pyo3::prelude::*;
use tannery_core::lanes;

type Register = fn(&Bound<'_, PyModule>) -> PyResult<()>;

const SUBMODULES: &[(&str, Register)] = &[
    ("analysis", analysis::register),
    ("chain", chain::register),
    ("channel", channel::register),
    ("code", code::register),
    ("construct", construct::register),
    ("decoder", decoder::register),
    ("erasure", erasure::register),
    ("experiment", experiment::register),
    ("fallback", fallback::register),
    ("floor", floor::register),
    ("residual", residual::register),
    ("sets", sets::register),
    ("turbo", turbo::register),
];

/// The name of the instruction set in use.
#[pyfunction]
fn simd_level() -> &'static str {
    lanes::level_name()
}

/// The names of the instruction sets that this CPU has, widest first.
#[pyfunction]
fn simd_levels() -> Vec<&'static str> {
    lanes::levels().into_iter().map(|(name, _)| name).collect()
}

/// The cores that this process may use.
#[pyfunction]
fn available_threads() -> usize {
    tannery_core::parallel::available_threads()
}

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    lanes::try_level().map_err(call::raise)?;
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("MAX_NODES", tannery_core::graph::MAX_NODES)?;
    module.add("MAX_EDGES", tannery_core::graph::MAX_EDGES)?;
    module.add_class::<call::CancelToken>()?;
    module.add_function(wrap_pyfunction!(simd_level, module)?)?;
    module.add_function(wrap_pyfunction!(simd_levels, module)?)?;
    module.add_function(wrap_pyfunction!(available_threads, module)?)?;
    // An extension is no package, so `import` finds its submodules only in this table.
    let imported = module.py().import("sys")?.getattr("modules")?;
    for &(name, register) in SUBMODULES {
        let path = format!("tannery._core.{name}");
        let submodule = PyModule::new(module.py(), &path)?;
        register(&submodule)?;
        imported.set_item(path, &submodule)?;
        module.setattr(name, submodule)?;
    }
    Ok(())
}
