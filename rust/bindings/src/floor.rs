//! The submodule `tannery._core.floor`. Noise has a row for each frame and a value for each sent bit.

use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1, PyReadonlyArray2, PyReadwriteArray2};
use pyo3::prelude::*;
use tannery_core::channel::Key;
use tannery_core::floor::{self, Draw, Guide, Tilt};

use crate::call::{detached, raise};
use crate::decoder::Decoder;
use crate::sets::Orbits;

type Array<'py, T> = Bound<'py, PyArray1<T>>;
type Numbers<'py> = PyReadonlyArray1<'py, u64>;
type Noise<'py> = PyReadonlyArray2<'py, f32>;

#[pyclass(frozen, module = "tannery._core.floor")]
struct Directions(Arc<floor::Directions>);

#[pymethods]
impl Directions {
    /// Those of the sets themselves, or of all their images.
    #[new]
    fn new(py: Python<'_>, orbits: &Orbits, sets: Vec<Vec<u32>>, images: bool) -> PyResult<Self> {
        let symmetry = images.then_some(&orbits.symmetry);
        Ok(Self(Arc::new(detached(py, || floor::Directions::new(&orbits.code, &sets, symmetry))?)))
    }

    fn counts(&self) -> Vec<usize> {
        self.0.counts()
    }
}

#[pyclass(frozen, module = "tannery._core.floor")]
struct Mixture(floor::Mixture);

#[pymethods]
impl Mixture {
    /// A tilt is a mean and a deviation. The shares are those of the orbits and then of the tilts.
    #[new]
    fn new(
        directions: &Directions,
        shifts: Vec<f32>,
        tilts: Vec<[f64; 2]>,
        shares: Vec<f64>,
    ) -> PyResult<Self> {
        let tilts = tilts.into_iter().map(|[mean, deviation]| Tilt { mean, deviation }).collect();
        floor::Mixture::new(directions.0.clone(), shifts, tilts, shares).map(Self).map_err(raise)
    }

    fn ratios<'py>(&self, noise: Noise<'py>, threads: usize) -> PyResult<Array<'py, f64>> {
        let (py, noise) = (noise.py(), noise.as_slice()?);
        Ok(detached(py, || self.0.ratios(noise, threads))?.into_pyarray(py))
    }

    /// Two numbers for each component, end to end.
    fn blame<'py>(&self, noise: Noise<'py>, threads: usize) -> PyResult<Array<'py, f64>> {
        let (py, noise) = (noise.py(), noise.as_slice()?);
        Ok(detached(py, || self.0.blame(noise, threads))?.into_flattened().into_pyarray(py))
    }
}

#[pyclass(frozen, module = "tannery._core.floor")]
struct Sampler(floor::Sampler);

#[pymethods]
impl Sampler {
    #[new]
    fn new(
        py: Python<'_>,
        decoder: &Decoder,
        guide: Option<&Decoder>,
        guide_scores: bool,
        seed: u64,
        sigma: f64,
        threads: usize,
    ) -> PyResult<Self> {
        let guide = guide.map(|guide| Guide { decoder: guide.0.clone(), scores: guide_scores });
        let make = || floor::Sampler::new(decoder.0.clone(), guide, Key::new(seed), sigma, threads);
        detached(py, make).map(Self)
    }

    /// Fills `noise`. A row of `recipes` has an orbit, an image, the value along it, a mean and a deviation.
    fn draw(
        &self,
        numbers: Numbers,
        directions: &Directions,
        recipes: PyReadonlyArray2<f32>,
        mut noise: PyReadwriteArray2<f32>,
    ) -> PyResult<()> {
        let rows = numbers.as_slice()?.iter().zip(recipes.as_slice()?.as_chunks().0);
        let draw = |(&number, &[orbit, image, along, mean, deviation]): (&u64, &[f32; 5])| Draw {
            number,
            mean,
            deviation,
            direction: (orbit as usize, image as usize),
            along,
        };
        let (draws, noise): (Vec<_>, _) = (rows.map(draw).collect(), noise.as_slice_mut()?);
        detached(numbers.py(), || self.0.draw(&draws, &directions.0, noise))
    }

    /// The rows end to end.
    fn llrs<'py>(&self, numbers: Numbers<'py>, noise: Noise) -> PyResult<Array<'py, f32>> {
        let (py, numbers, noise) = (numbers.py(), numbers.as_slice()?, noise.as_slice()?);
        Ok(detached(py, || self.0.llrs(numbers, noise))?.into_pyarray(py))
    }

    fn scores<'py>(&self, numbers: Numbers<'py>, noise: Noise) -> PyResult<Array<'py, u32>> {
        let (py, numbers, noise) = (numbers.py(), numbers.as_slice()?, noise.as_slice()?);
        Ok(detached(py, || self.0.scores(numbers, noise))?.into_pyarray(py))
    }

    fn step<'py>(
        &self,
        numbers: Numbers<'py>,
        sizes: PyReadonlyArray1<f32>,
        level: u32,
        mut noise: PyReadwriteArray2<f32>,
    ) -> PyResult<Array<'py, u32>> {
        let (py, numbers) = (numbers.py(), numbers.as_slice()?);
        let (sizes, noise) = (sizes.as_slice()?, noise.as_slice_mut()?);
        Ok(detached(py, || self.0.step(numbers, sizes, level, noise))?.into_pyarray(py))
    }

    fn snapshots(&self, numbers: Numbers, noise: Noise) -> PyResult<Vec<Option<Vec<u32>>>> {
        let (py, numbers, noise) = (numbers.py(), numbers.as_slice()?, noise.as_slice()?);
        detached(py, || self.0.snapshots(numbers, noise))
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("FAILED", floor::FAILED)?;
    module.add("MAX_COLUMNS", floor::MAX_COLUMNS)?;
    module.add("WIDTH", floor::WIDTH)?;
    module.add_class::<Directions>()?;
    module.add_class::<Mixture>()?;
    module.add_class::<Sampler>()
}
