//! Follows a block column through one iteration.
//!
//! A layered schedule never rotates a column back. A layer writes it aligned, in that layer's own
//! rotation, and the next one reads it at the difference of their shifts. So a column moves between
//! two or three buffers, and is *home* after the last layer that moves it. A layer with several
//! diagonals in the column has no one rotation for it, and updates it where it lies.

/// A buffer that holds a ring.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Place {
    pub start: usize,
    /// The offset into the ring of what is stored first.
    pub rotation: usize,
}

#[derive(Clone, Default)]
pub struct Column {
    /// Whether any check holds it.
    pub checked: bool,
    /// The rotations in which layers write it, in their order.
    pub rotations: Vec<usize>,
    start: usize,
    span: usize,
    /// 1 if the column need not move.
    buffers: usize,
    writes: usize,
}

impl Column {
    /// Takes buffers of `span` elements from `start` on, and returns how many elements that is.
    pub fn settle(&mut self, start: usize, span: usize) -> usize {
        let moves = self.rotations.iter().any(|&rotation| rotation != self.rotations[0]);
        let buffers = if moves { 2 + self.rotations.len() % 2 } else { 1 };
        (self.start, self.span, self.buffers) = (start, span, buffers);
        buffers * span
    }

    pub fn home(&self) -> Place {
        Place { start: self.start, rotation: self.rotations.last().copied().unwrap_or(0) }
    }

    /// Where the layers so far have left it. None writes the buffer that it reads, unless there is
    /// only one, and the last writes the first buffer.
    pub fn place(&self) -> Place {
        if self.writes == 0 || self.buffers == 1 {
            return self.home();
        }
        let to_come = self.rotations.len() - self.writes;
        let buffer = if self.writes == 1 && self.buffers == 3 { 2 } else { to_come % 2 };
        Place { start: self.start + buffer * self.span, rotation: self.rotations[self.writes - 1] }
    }

    /// Lets the next layer write it in its own rotation.
    pub fn advance(&mut self) {
        self.writes += 1;
    }
}
