//! The course of a case: its periods, its symptoms, and how readily it transmits.

use super::period::Period;
use crate::graph::contact_log::{FOREVER, Fine};
use crate::support::error::{Result, require};
use crate::support::random::{Rng, mix, uniform_from};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Disease {
    pub latent: Period,
    pub infectious: Period,
    /// The time from becoming infectious to the onset of symptoms.
    pub presymptomatic: Period,
    /// The share of the cases without symptoms, and the factor on their hazards.
    pub asymptomatic: f64,
    pub asymptomatic_rate: f64,
}

/// The latent and the infectious period of one case.
pub(super) type Periods = [Fine; 2];

impl Disease {
    /// One that has this infectious period, and nothing else.
    pub const fn with_period(infectious: Period) -> Self {
        Self {
            latent: Period::fixed(0),
            infectious,
            presymptomatic: Period::fixed(0),
            asymptomatic: 0.0,
            asymptomatic_rate: 1.0,
        }
    }

    pub fn check(&self) -> Result<()> {
        require(
            self.infectious.mean() > 0.0
                && (self.latent.fine_mean()).max(self.presymptomatic.fine_mean()) <= FOREVER
                && self.infectious.fine_mean() <= Period::ENDLESS.fine_mean()
                && (0.0..=1.0).contains(&self.asymptomatic)
                && (0.0..f64::INFINITY).contains(&self.asymptomatic_rate),
            "a period or a rate of the disease is out of range",
        )
    }

    /// The one period that gives its final sizes on a static network.
    pub fn static_period(&self) -> Period {
        (self.infectious).scaled_in(self.asymptomatic, self.asymptomatic_rate)
    }

    #[inline(always)]
    pub(super) fn has_fixed_periods(&self) -> bool {
        self.latent.is_fixed() && self.infectious.is_fixed()
    }

    /// Whether some cases transmit at another rate than that of their contacts.
    pub(super) fn has_own_rates(&self) -> bool {
        self.asymptomatic > 0.0 && self.asymptomatic_rate != 1.0
    }

    #[inline(always)]
    pub(super) fn means(&self) -> Periods {
        [self.latent.fine_mean(), self.infectious.fine_mean()]
    }

    #[inline(always)]
    pub(super) fn draw_periods(&self, rng: &mut Rng) -> Periods {
        [self.latent.draw_fine(rng), self.infectious.draw_fine(rng)]
    }

    /// Whether a case has symptoms, and the factor on its hazards.
    #[inline(always)]
    pub(super) fn draw_symptoms(&self, uniform: impl FnOnce() -> f64) -> (bool, f64) {
        match self.asymptomatic > 0.0 && uniform() < self.asymptomatic {
            true => (false, self.asymptomatic_rate),
            false => (true, 1.0),
        }
    }

    /// The same for a `node` in the world of `key`.
    #[inline]
    pub(super) fn symptoms_in_world(&self, key: u64, node: u32) -> (bool, f64) {
        self.draw_symptoms(|| uniform_from(mix(mix(!key, u64::MAX - 1), node.into())))
    }

    /// The case of a `node` that was `infected` at this time. One that starts has no latent period.
    #[inline]
    pub(super) fn case(
        &self,
        (node, infected, starts): (u32, Fine, bool),
        [latent, period]: Periods,
        has_symptoms: bool,
        rng: &mut Rng,
    ) -> Case {
        let infectious = if starts { infected } else { infected + latent };
        let mut case = Case::infected_at(node, infected);
        case.infectious = infectious;
        if self.infectious != Period::ENDLESS {
            case.recovered = infectious + period;
            if has_symptoms {
                case.onset = infectious + self.presymptomatic.draw_fine(rng);
            }
        }
        case
    }
}

/// One node's part in an outbreak.
#[derive(Debug, Clone, Copy)]
pub struct Case {
    pub node: u32,
    /// A starting node is its own.
    pub infector: u32,
    pub infected: Fine,
    pub infectious: Fine,
    pub onset: Fine,
    pub recovered: Fine,
}

impl Case {
    /// The time of what does not happen.
    pub const NEVER: Fine = Fine::MAX;

    /// One that is infectious from `time` on, and has neither symptoms nor an end.
    #[inline]
    pub(super) fn infected_at(node: u32, time: Fine) -> Self {
        Self {
            node,
            infector: node,
            infected: time,
            infectious: time,
            onset: Self::NEVER,
            recovered: Self::NEVER,
        }
    }
}
