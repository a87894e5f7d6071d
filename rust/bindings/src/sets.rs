//! The submodule `tannery._core.sets`: sets of columns, in the graph that decoders work on.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use pyo3::prelude::*;
use tannery_core::analysis::trapping::{self, Kind};
use tannery_core::analysis::{Role, Symmetry};
use tannery_core::floor::seeds;
use tannery_core::gf2;

use crate::call::detached;
use crate::code::Code;

type Set = Vec<u32>;
type Class = (u32, u32);
type Enumerated = (BTreeMap<Class, u64>, Vec<Set>, bool);

/// A code, with a group of its symmetries.
#[pyclass(frozen, module = "tannery._core.sets")]
pub struct Orbits {
    pub code: Arc<tannery_core::Code>,
    pub symmetry: Symmetry,
}

#[pymethods]
impl Orbits {
    #[new]
    fn new(py: Python<'_>, code: &Code, exact: bool) -> PyResult<Self> {
        Ok(Self { symmetry: detached(py, || Symmetry::of(&code.0, exact))?, code: code.0.clone() })
    }

    #[getter]
    fn order(&self) -> usize {
        self.symmetry.order()
    }

    /// One column of each orbit.
    #[getter]
    fn roots(&self) -> Set {
        self.symmetry.roots().to_vec()
    }

    /// For each set, without the columns that decoders leave out: those that remain, their canonical
    /// image, the size of their orbit, and their number of unsatisfied checks.
    fn classify(&self, sets: Vec<Set>) -> Vec<(Set, Set, usize, usize)> {
        let classify = |mut set: Set| {
            set.retain(|&bit| self.symmetry.roles()[bit as usize] != Role::Absent);
            let (canonical, count) = self.symmetry.canonical(&set);
            let odd = trapping::unsatisfied(self.code.reduced().graph(), &set).len();
            (set, canonical, count, odd)
        };
        sets.into_iter().map(classify).collect()
    }

    /// The images of a codeword, each with the columns that decoders fill in afterwards.
    fn codewords(&self, set: Set) -> Vec<Vec<usize>> {
        let (graph, mut words) = (self.code.graph(), Vec::new());
        self.symmetry.for_each_image(&set, |image| {
            let mut word = vec![0; graph.bits().div_ceil(64)];
            for &bit in image {
                word[bit as usize / 64] |= 1 << (bit % 64);
            }
            self.code.reduced().fill::<f32>(graph, None, &mut word, None);
            words.push(gf2::ones(&word).collect());
        });
        words
    }

    /// The count of each class, one set of each orbit, and whether the search came to its end.
    fn enumerate(
        &self,
        py: Python<'_>,
        kind: &str,
        most: Class,
        seconds: f64,
    ) -> PyResult<Enumerated> {
        let kind = match kind {
            "elementary" => Kind::Elementary,
            "leafless" => Kind::Leafless,
            "absorbing" => Kind::Absorbing,
            _ => Kind::Codeword,
        };
        let allowed = Duration::try_from_secs_f64(seconds.max(0.0)).ok();
        let deadline = allowed.and_then(|allowed| Instant::now().checked_add(allowed));
        let graph = self.code.reduced().graph();
        let found =
            detached(py, || trapping::enumerate(graph, &self.symmetry, kind, most, deadline))?;
        Ok((found.counts, found.sets.into_iter().map(|(_, set)| set).collect(), found.complete))
    }

    fn short_cycles(&self, py: Python<'_>, count: usize) -> PyResult<Vec<Set>> {
        detached(py, || seeds::short_cycles(self.code.reduced().graph(), &self.symmetry, count))
    }

    fn grow(
        &self,
        py: Python<'_>,
        mut sets: Vec<Set>,
        more: Vec<usize>,
        seed: u64,
    ) -> PyResult<Vec<Set>> {
        detached(py, || seeds::grow(self.code.reduced().graph(), &mut sets, &more, seed))?;
        Ok(sets)
    }
}

/// The (row, column) pairs of the edges of these columns.
#[pyfunction]
fn edges(code: &Code, set: Set) -> Vec<(u32, u32)> {
    let graph = code.0.reduced().graph();
    let of_bit = |bit: u32| graph.bit_checks(bit as usize).iter().map(move |&check| (check, bit));
    let mut edges: Vec<_> = set.into_iter().flat_map(of_bit).collect();
    edges.sort_unstable();
    edges
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("MAX_BITS", trapping::MAX_BITS)?;
    module.add_function(wrap_pyfunction!(edges, module)?)?;
    module.add_class::<Orbits>()
}
