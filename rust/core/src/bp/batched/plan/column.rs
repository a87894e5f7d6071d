//! Follows a block column through one iteration.
//!
//! A layered schedule never rotates a column back. A layer writes it aligned, in that layer's own
//! rotation, and the next one reads it at the difference of their shifts. So a column moves between
//! two or three buffers, and is *home* after the last layer that moves it. A layer with several
//! diagonals in the column has no one rotation for it, and updates it where it lies.

/// A buffer that holds a ring.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Place {
    pub start: usize,
    /// The offset into the ring of what is stored first.
    pub rotation: usize,
}

#[derive(Clone, Default)]
pub struct Column {
    /// Whether any check holds it.
    pub checked: bool,
    pub home: Place,
    /// Where the layers so far have left it.
    pub place: Place,
    /// In other schedules, the last ring of messages to it in the linker's list.
    pub newest_messages: Option<u32>,
    /// The layers that have yet to write it in their own rotation.
    to_come: u32,
    /// Whether they have more than one rotation.
    moves: bool,
}

impl Column {
    /// Announces the next layer that will write it.
    pub fn expect(&mut self, rotation: usize) {
        self.moves |= self.to_come > 0 && rotation != self.home.rotation;
        self.home.rotation = rotation;
        self.to_come += 1;
    }

    /// Takes buffers from `start` on, once all layers are announced, and returns how many.
    pub fn settle(&mut self, start: usize) -> usize {
        self.home.start = start;
        self.place = self.home;
        if self.moves { 2 + self.to_come as usize % 2 } else { 1 }
    }

    /// Lets the next layer write it. If it moves, no layer writes the buffer that it reads, and the
    /// last one writes the first buffer. Each buffer has `span` elements.
    pub fn advance(&mut self, rotation: usize, span: usize) {
        self.to_come -= 1;
        if self.moves {
            let start = self.home.start + self.to_come as usize % 2 * span;
            let taken = start == self.place.start;
            self.place = Place { start: if taken { start + 2 * span } else { start }, rotation };
        }
    }
}
