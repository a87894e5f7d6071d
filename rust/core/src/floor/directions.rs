//! The direction of a set of columns: the unit vector that is even over the sent bits that carry them.

use super::MAX_COLUMNS;
use crate::analysis::Symmetry;
use crate::{Code, Result, interrupt, require};

/// The images of one set.
pub(super) struct Orbit {
    pub size: usize,
    /// The columns of the images, end to end.
    pub columns: Vec<u16>,
    /// For each image, its direction's value at each of its sent bits.
    pub heights: Vec<f32>,
}

pub struct Directions {
    pub(super) orbits: Vec<Orbit>,
    /// The sent bits that carry each column.
    pub(super) carriers: Vec<Vec<u32>>,
    pub(super) n: usize,
}

impl Directions {
    /// With a symmetry, every image of each set gets a direction. An image without a sent bit has none.
    pub fn new(code: &Code, sets: &[Vec<u32>], symmetry: Option<&Symmetry>) -> Result<Self> {
        let columns = code.graph().bits();
        require!(columns <= MAX_COLUMNS, "H has over {MAX_COLUMNS} columns");
        let mut carriers = vec![Vec::new(); columns];
        for (position, &column) in code.sent().iter().enumerate() {
            carriers[column as usize].push(position as u32);
        }
        let mut orbits = Vec::new();
        for (index, set) in sets.iter().enumerate() {
            interrupt::check_at(index)?;
            let mut orbit = Orbit { size: set.len(), columns: Vec::new(), heights: Vec::new() };
            let mut add = |image: &[u32]| {
                let sent: usize = image.iter().map(|&bit| carriers[bit as usize].len()).sum();
                if sent > 0 {
                    orbit.columns.extend(image.iter().map(|&bit| bit as u16));
                    orbit.heights.push((sent as f32).sqrt().recip());
                }
            };
            match symmetry {
                Some(symmetry) => symmetry.for_each_image(set, add),
                None => add(set),
            }
            orbits.push(orbit);
        }
        Ok(Self { orbits, carriers, n: code.sent().len() })
    }

    /// The number of directions in each orbit.
    pub fn counts(&self) -> Vec<usize> {
        self.orbits.iter().map(|orbit| orbit.heights.len()).collect()
    }

    /// Sets the noise's component along one direction, if there is such a one, and keeps the others.
    pub(super) fn place(&self, orbit: usize, image: usize, along: f32, noise: &mut [f32]) {
        let Some(orbit) = self.orbits.get(orbit) else { return };
        let Some(&height) = orbit.heights.get(image) else { return };
        let columns = &orbit.columns[image * orbit.size..][..orbit.size];
        let positions = columns.iter().flat_map(|&column| &self.carriers[column as usize]);
        let sum: f32 = positions.clone().map(|&position| noise[position as usize]).sum();
        for &position in positions {
            noise[position as usize] += (along - sum * height) * height;
        }
    }
}
