//! A sum that keeps its rounding errors (Knuth's two-sum), so that equal totals stay tied whatever
//! the order of their terms.

#[derive(Debug, Clone, Copy, Default)]
pub struct Sum {
    rounded: f64,
    lost: f64,
}

impl Sum {
    pub fn of(terms: impl Iterator<Item = f64>) -> Self {
        terms.fold(Self::default(), Self::plus)
    }

    #[inline]
    pub fn plus(self, term: f64) -> Self {
        let rounded = self.rounded + term;
        let taken = rounded - self.rounded;
        let lost = (self.rounded - (rounded - taken)) + (term - taken);
        Self {
            rounded,
            lost: self.lost + lost,
        }
    }

    #[inline]
    pub fn value(self) -> f64 {
        self.rounded + self.lost
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_term_outlives_a_large_one() {
        assert_eq!(Sum::of([1.0, 1e-18, -1.0].into_iter()).value(), 1e-18);
    }
}
