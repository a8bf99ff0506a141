//! One probability for each of several seeds.
//!
//! Every operation treats each lane by itself, and the compiler turns it into the vector
//! instructions of the function into which it is inlined.

use crate::support::memory::prefetch;
use crate::support::probability::combine;

pub const WIDTH: usize = 16;

pub trait Lanes: Copy {
    const ZERO: Self;

    fn lanes(&mut self) -> &mut [f64];

    fn zip(self, other: Self, operation: impl Fn(f64, f64) -> f64) -> Self;

    /// Starts to load `rows[index]`, if rows are so wide that they do not stay in cache.
    #[inline(always)]
    fn prefetch(_rows: &[Self], _index: usize) {}

    /// The probability of this event or of an independent `other`.
    #[inline(always)]
    fn or(self, other: Self) -> Self {
        self.zip(other, combine)
    }

    #[inline(always)]
    fn times(self, p: f64) -> Self {
        self.zip(self, |x, _| x * p)
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        self.zip(other, |x, y| x + y)
    }
}

impl Lanes for f64 {
    const ZERO: Self = 0.0;

    #[inline(always)]
    fn lanes(&mut self) -> &mut [f64] {
        std::slice::from_mut(self)
    }

    #[inline(always)]
    fn zip(self, other: Self, operation: impl Fn(f64, f64) -> f64) -> Self {
        operation(self, other)
    }
}

/// [`WIDTH`] lanes on whole cache lines.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Wide([f64; WIDTH]);

impl Lanes for Wide {
    const ZERO: Self = Self([0.0; WIDTH]);

    #[inline(always)]
    fn lanes(&mut self) -> &mut [f64] {
        &mut self.0
    }

    #[inline(always)]
    fn prefetch(rows: &[Self], index: usize) {
        if let Some(row) = rows.get(index) {
            prefetch(&row.0, 0);
            prefetch(&row.0, WIDTH / 2);
        }
    }

    #[inline(always)]
    fn zip(mut self, other: Self, operation: impl Fn(f64, f64) -> f64) -> Self {
        for lane in 0..WIDTH {
            self.0[lane] = operation(self.0[lane], other.0[lane]);
        }
        self
    }
}
