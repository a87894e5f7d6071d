//! A group of permutations of the columns under which a code looks the same, and its orbits.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::sync::Arc;

use super::refinement::{Automorphisms, Role};
use crate::graph::Circulants;
use crate::{Code, Result, interrupt};

const MOST_ELEMENTS: usize = 3000;
/// The most entries of all the permutations together.
const MOST_ENTRIES: usize = 1 << 25;

pub type Permutation = Arc<[u32]>;

/// A group with all its elements listed, the identity first.
pub(super) struct Group {
    pub elements: Vec<Permutation>,
    generators: Vec<Permutation>,
    most: usize,
}

impl Group {
    fn trivial(bits: usize) -> Self {
        let most = MOST_ELEMENTS.min(MOST_ENTRIES / bits.max(1));
        Self { elements: vec![(0..bits as u32).collect()], generators: Vec::new(), most }
    }

    /// A larger group has at least twice the elements.
    pub fn has_room(&self) -> bool {
        2 * self.elements.len() <= self.most
    }

    /// Adds a generator, coset by coset as in Dimino's algorithm, unless the group would get too large.
    pub fn extend(&mut self, generator: Permutation) -> Result<bool> {
        let after = |outer: &[u32], inner: &[u32]| -> Permutation {
            inner.iter().map(|&bit| outer[bit as usize]).collect()
        };
        let (order, mut coset) = (self.elements.len(), 0);
        let mut known: HashSet<_> = self.elements.iter().cloned().collect();
        self.generators.push(generator);
        while let Some(first) = self.elements.get(coset * order).cloned() {
            interrupt::check()?;
            for next in self.generators.iter().map(|generator| after(&first, generator)) {
                if known.contains(&next) {
                    continue;
                }
                if self.elements.len() + order > self.most {
                    self.elements.truncate(order);
                    self.generators.pop();
                    return Ok(false);
                }
                for index in 0..order {
                    let element = after(&self.elements[index], &next);
                    known.insert(element.clone());
                    self.elements.push(element);
                }
            }
            coset += 1;
        }
        Ok(true)
    }
}

/// Symmetries of the graph that decoders work on. They need not be all that it has.
pub struct Symmetry {
    elements: Vec<Permutation>,
    roles: Vec<Role>,
    /// The lowest bit of each orbit of bits, by falling degree.
    roots: Vec<u32>,
    /// The place in `roots` of each bit's orbit.
    orbits: Vec<u32>,
    /// For each bit, the elements that take it to its root.
    to_root: Vec<Vec<u16>>,
}

impl Symmetry {
    /// Unless it must be `exact`, the group holds the shift of the circulants even where puncturing,
    /// shortening or a missing edge spoils it. Most images of a set are still like that set.
    pub fn of(code: &Code, exact: bool) -> Result<Self> {
        let (graph, roles) = (code.reduced().graph(), Role::of_columns(code));
        let mut group = Group::trivial(graph.bits());
        let mut search = Automorphisms::new(graph, &roles);
        let shift = shift(&Circulants::reordered(code.graph())?);
        if !exact || search.holds(&shift) {
            group.extend(shift)?;
        }
        search.enlarge(&mut group)?;

        let elements = group.elements;
        let mut order: Vec<_> = (0..graph.bits()).collect();
        order.sort_by_key(|&bit| Reverse(graph.bit_degree(bit)));
        let (mut roots, mut orbits) = (Vec::new(), vec![u32::MAX; graph.bits()]);
        for bit in order {
            if orbits[bit] == u32::MAX {
                for element in &elements {
                    orbits[element[bit] as usize] = roots.len() as u32;
                }
                roots.push(bit as u32);
            }
        }
        let mut to_root = vec![Vec::new(); graph.bits()];
        for (index, element) in elements.iter().enumerate() {
            for (bit, &image) in element.iter().enumerate() {
                if image == roots[orbits[bit] as usize] {
                    to_root[bit].push(index as u16);
                }
            }
        }
        Ok(Self { elements, roles, roots, orbits, to_root })
    }

    pub fn order(&self) -> usize {
        self.elements.len()
    }

    pub fn roles(&self) -> &[Role] {
        &self.roles
    }

    pub fn roots(&self) -> &[u32] {
        &self.roots
    }

    /// The orbit of one bit, with repeats.
    pub fn orbit(&self, bit: u32) -> impl Iterator<Item = u32> {
        self.elements.iter().map(move |element| element[bit as usize])
    }

    /// The one image by which a set's orbit is known, and the size of that orbit. Of the images that
    /// hold the earliest possible root, it is the least.
    pub fn canonical(&self, bits: &[u32]) -> (Vec<u32>, usize) {
        let earliest = bits.iter().map(|&bit| self.orbits[bit as usize]).min();
        let leading = bits.iter().filter(|&&bit| Some(self.orbits[bit as usize]) == earliest);
        let elements = leading.flat_map(|&bit| &self.to_root[bit as usize]);
        let images: Vec<_> = elements.map(|&at| image(&self.elements[at as usize], bits)).collect();
        let Some(least) = images.iter().min() else { return (Vec::new(), 1) };
        let stabiliser = images.iter().filter(|&image| image == least).count();
        (least.clone(), self.order() / stabiliser)
    }

    /// Visits each distinct image of a set once. Its bits come in any order.
    pub fn for_each_image(&self, bits: &[u32], mut visit: impl FnMut(&[u32])) {
        let repeats = self.canonical(bits).1 < self.order();
        let (mut seen, mut moved) = (HashSet::new(), Vec::new());
        for element in &self.elements {
            if !repeats || seen.insert(image(element, bits)) {
                moved.clear();
                moved.extend(bits.iter().map(|&bit| element[bit as usize]));
                visit(&moved);
            }
        }
    }
}

/// Where a permutation takes some bits, ascending.
pub(super) fn image(permutation: &[u32], bits: &[u32]) -> Vec<u32> {
    let mut moved: Vec<_> = bits.iter().map(|&bit| permutation[bit as usize]).collect();
    moved.sort_unstable();
    moved
}

/// Moves each bit one place on in its block.
fn shift(view: &Circulants) -> Permutation {
    let mut moved = vec![0; view.bits.len()];
    for block in view.bits.chunks(view.size) {
        for (place, &bit) in block.iter().enumerate() {
            moved[bit as usize] = block[(place + 1) % view.size];
        }
    }
    moved.into()
}
