//! Moments of whole numbers. They are exact, so the order of the worlds does not change a bit.

use super::moments::Moments;
use super::observer::WorldObserver;

#[derive(Clone, Copy, Default)]
pub struct IntegerMoments {
    sum: u128,
    squares: u128,
    /// How often `squares` wrapped round.
    carries: u64,
    events: u64,
}

impl IntegerMoments {
    /// The moments of the outcomes, each multiplied by `unit`.
    pub fn scaled(&self, unit: f64) -> Moments {
        let squares = self.carries as f64 * 2f64.powi(128) + self.squares as f64;
        Moments {
            sum: self.sum as f64 * unit,
            squares: squares * unit * unit,
            events: self.events as f64,
            cubes: 0.0,
        }
    }

    /// Adds what it takes to turn an outcome of `old` into one of `new`, which is no smaller.
    #[inline]
    pub fn raise(&mut self, old: u64, new: u64) {
        self.merge(&Self {
            sum: (new - old).into(),
            squares: u128::from(new - old) * u128::from(new + old),
            carries: 0,
            events: u64::from((old == 0) & (new > 0)),
        });
    }
}

impl WorldObserver for IntegerMoments {
    #[inline]
    fn record(&mut self, outcome: u64) {
        self.merge(&Self {
            sum: outcome.into(),
            squares: u128::from(outcome) * u128::from(outcome),
            carries: 0,
            events: u64::from(outcome > 0),
        });
    }

    #[inline]
    fn merge(&mut self, other: &Self) {
        let carry;
        (self.squares, carry) = self.squares.overflowing_add(other.squares);
        self.carries += other.carries + u64::from(carry);
        self.sum += other.sum;
        self.events += other.events;
    }
}
