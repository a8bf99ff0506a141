//! The periods for which a node is latent or infectious. No other file knows their distributions.
//!
//! A period is measured in the units of time for which a static network's probabilities hold, or on
//! a log in [`Fine`] units.

use crate::graph::Graph;
use crate::graph::contact_log::{FOREVER, Fine};
use crate::support::error::{Error, Result, require};
use crate::support::memory::filled;
use crate::support::parallel::fill;
use crate::support::probability::{hazard, of_hazard};
use crate::support::random::{Rng, uniform_from};

#[derive(Debug, Clone, Copy, PartialEq)]
enum Distribution {
    Fixed,
    Exponential,
    /// 1, 2, 3 and so on, which is an exponential draw of the mean `scale`, rounded up.
    Geometric {
        scale: f64,
    },
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Period {
    distribution: Distribution,
    mean: f64,
    /// The mean on a log, of which a float could lose some ticks.
    fine_mean: Fine,
}

impl Period {
    pub const ONE_STEP: Self = Self::fixed(1);
    /// It outlasts any log, however early it begins.
    pub const ENDLESS: Self = Self::fixed(2 * FOREVER);

    pub const fn fixed(length: Fine) -> Self {
        Self {
            distribution: Distribution::Fixed,
            mean: length as f64,
            fine_mean: length,
        }
    }

    /// The period on a static network whose distribution has this `name` in Python.
    pub fn on_graph(name: &str, mean: f64) -> Result<Self> {
        let (distribution, least) = match name {
            "fixed" => (Distribution::Fixed, f64::MIN_POSITIVE),
            "exponential" => (Distribution::Exponential, f64::MIN_POSITIVE),
            "geometric" => {
                let scale = hazard(mean.recip()).recip();
                (Distribution::Geometric { scale }, 1.0)
            }
            _ => return Err(Error::Input(format!("periods cannot be {name:?}"))),
        };
        require(
            (least..f64::INFINITY).contains(&mean),
            "a period is out of range",
        )?;
        Ok(Self {
            distribution,
            mean,
            fine_mean: mean as Fine,
        })
    }

    /// As [`on_graph`](Self::on_graph), for a log.
    pub fn on_log(name: &str, fine_mean: Fine) -> Result<Self> {
        require(name != "geometric", "a log has no steps for a period")?;
        let period = Self::on_graph(name, fine_mean as f64)?;
        Ok(Self {
            fine_mean,
            ..period
        })
    }

    #[inline]
    pub fn is_fixed(&self) -> bool {
        self.distribution == Distribution::Fixed
    }

    /// Whether it always lasts one unit of time, whatever its distribution is called.
    pub fn is_one_step(&self) -> bool {
        let is_whole = matches!(self.distribution, Distribution::Geometric { .. });
        self.mean == 1.0 && (self.is_fixed() || is_whole)
    }

    pub fn mean(&self) -> f64 {
        self.mean
    }

    #[inline]
    pub fn fine_mean(&self) -> Fine {
        self.fine_mean
    }

    /// A positive draw, from a source of exponential numbers of mean 1.
    #[inline(always)]
    fn draw_from(&self, mut exponential: impl FnMut() -> f64) -> f64 {
        match self.distribution {
            Distribution::Fixed => self.mean,
            Distribution::Exponential => (exponential() * self.mean).max(f64::MIN_POSITIVE),
            Distribution::Geometric { scale } => (exponential() * scale).floor() + 1.0,
        }
    }

    #[inline(always)]
    pub fn draw(&self, rng: &mut Rng) -> f64 {
        self.draw_from(|| rng.exponential())
    }

    /// The draw that the random bits of `key` stand for.
    #[inline(always)]
    pub fn draw_keyed(&self, key: u64) -> f64 {
        self.draw_from(|| hazard(uniform_from(key)))
    }

    #[inline(always)]
    pub fn draw_fine(&self, rng: &mut Rng) -> Fine {
        if self.is_fixed() {
            return self.fine_mean;
        }
        let fine = self.draw(rng);
        // A cast to 128 bits is a slow call, and most periods fit in 64.
        match fine < i64::MAX as f64 {
            true => Fine::from(fine as i64),
            false => (fine as Fine).min(FOREVER),
        }
    }

    /// A draw for edges that lie on a line of hazards of this `length`, given that one is live.
    ///
    /// It gives a point on a live edge, and the times for which the edges before and after that edge
    /// are still to be tried. A memoryless period gives the first transmission, and what is left of
    /// the period, which is a fresh draw. Any other gives the first live edge of the line, and no time
    /// to those before. Unless it is fixed, its period X must then be drawn with the weight
    /// `1 − exp(−length × X)`, as by rejection, because a node that fires tends to have a long one.
    #[inline(always)]
    pub fn draw_given_firing(&self, length: f64, rng: &mut Rng) -> (f64, [f64; 2]) {
        let period = self.draw(rng);
        let mut first_within = |time| hazard(rng.uniform() * of_hazard(length * time)) / time;
        match self.distribution {
            Distribution::Fixed => (first_within(period), [0.0, period]),
            Distribution::Exponential => (rng.uniform() * length, [period; 2]),
            // In whole units of time, the edges after the first live one are also tried in its unit.
            Distribution::Geometric { .. } => (first_within(1.0), [period - 1.0, period]),
        }
    }

    /// The hazard that is equivalent to `rate` in each unit of the period X: the negative logarithm
    /// of `E[exp(−rate × X)]`.
    pub fn overall_hazard(&self, rate: f64) -> f64 {
        match self.distribution {
            Distribution::Fixed => self.mean * rate,
            Distribution::Exponential => (self.mean * rate).ln_1p(),
            Distribution::Geometric { .. } => (self.mean * rate.exp_m1()).ln_1p(),
        }
    }

    /// The graph in which each edge has its probability of being live within one period.
    pub fn live_probabilities(&self, graph: &Graph) -> Result<Graph> {
        let mut live = filled(0.0, graph.n_edges());
        fill(&mut live, graph.n_edges(), |edge| {
            let rate = hazard(graph.probabilities()[edge]);
            of_hazard(self.overall_hazard(rate)).max(f64::MIN_POSITIVE)
        });
        graph.with_probabilities(live)
    }
}
