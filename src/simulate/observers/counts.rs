//! Counts how often something happened: who was reached, when, or how large the cascade was.

use super::observer::Observer;
use super::tally::Tally;
use crate::models::Hit;
use crate::simulate::options::SpreadOptions;
use crate::support::error::Result;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Counted {
    /// The step less 1 is the row, and the node that was activated in it is the column.
    Arrivals,
    /// The node that was reached is the column of row 0.
    Nodes,
    /// The bits of the value that a cascade reached are the row. Sizes of 0 are left out.
    Sizes,
}

pub struct Counts<'a> {
    pub counted: Counted,
    pub options: &'a SpreadOptions,
    pub tally: Tally<'a>,
}

impl Observer for Counts<'_> {
    #[inline(always)]
    fn hit(&mut self, hit: Hit) {
        if self.counted == Counted::Arrivals && hit.fresh {
            self.tally.count(hit.step - 1, hit.target);
        }
    }

    #[inline]
    fn end_trial(&mut self, reached: &[u32]) -> Result<()> {
        match self.counted {
            Counted::Arrivals => (),
            Counted::Nodes => reached.iter().for_each(|&node| self.tally.count(0, node)),
            Counted::Sizes => match self.options.value_of(reached) {
                0.0 => (),
                size => self.tally.count(size.to_bits(), 0),
            },
        }
        self.tally.hand_over_if_full()
    }
}
