//! Lists of different lengths, laid end to end.

use super::memory::Buffer;

#[derive(Debug)]
pub struct Lists<T> {
    starts: Buffer<usize>,
    items: Buffer<T>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        let mut starts = Buffer::new();
        starts.push(0);
        Self {
            starts,
            items: Buffer::new(),
        }
    }
}

impl<T> Lists<T> {
    /// Adds an item to the row that is being written.
    pub fn push(&mut self, item: T) {
        self.items.push(item);
    }

    pub fn end_row(&mut self) {
        self.starts.push(self.items.len());
    }

    pub fn n_rows(&self) -> usize {
        self.starts.len() - 1
    }

    /// The items of all rows.
    #[inline(always)]
    pub fn items(&self) -> &[T] {
        &self.items
    }

    /// The number of items in the rows before `row`.
    #[inline(always)]
    pub fn start(&self, row: usize) -> usize {
        self.starts[row]
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[T] {
        &self.items[self.starts[row]..self.starts[row + 1]]
    }
}
