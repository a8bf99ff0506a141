//! The periods for which a node is latent or infectious. No other file knows their distributions.
//!
//! A period is measured in the units of time for which a static network's probabilities hold, or on
//! a log in [`Fine`] units.
//!
//! On a static network, only the product of a case's period and its rate decides whom it reaches.
//! A lower rate in some cases is therefore a [shorter](Period::scaled_in) period in those.

use crate::graph::Graph;
use crate::graph::contact_log::{FOREVER, Fine};
use crate::support::error::{Error, Result, require};
use crate::support::memory::filled;
use crate::support::parallel::fill;
use crate::support::probability::{hazard, of_hazard};
use crate::support::random::{Rng, uniform_from};

/// The most times its mean that a period's standard deviation can be. The rejection in
/// [`Period::draw_given_firing`] would be slow beyond that.
const MOST_VARIATION: f64 = 10.0;
/// A lognormal period is integrated over this many standard deviations to each side.
const NORMAL_RANGE: f64 = 6.5;

/// A table of a period has this many steps, and leaves out tails of about this probability.
const TABLE_STEPS: usize = 512;
const TAIL: f64 = 1e-9;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Distribution {
    Fixed,
    Exponential,
    /// 1, 2, 3 and so on, which is an exponential draw of the mean `scale`, rounded up.
    Geometric {
        scale: f64,
    },
    Gamma {
        shape: f64,
    },
    /// Its logarithm has the standard deviation `sigma`.
    LogNormal {
        sigma: f64,
    },
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Period {
    distribution: Distribution,
    mean: f64,
    /// The mean on a log, of which a float could lose some ticks.
    fine_mean: Fine,
    /// The share of the draws that are multiplied by a factor, and that factor.
    scaled: Option<(f64, f64)>,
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
            scaled: None,
        }
    }

    /// The period on a static network whose distribution has this `name` in Python. Only a gamma
    /// or lognormal one reads its `variation`, which is the standard deviation over the mean.
    pub fn on_graph(name: &str, mean: f64, variation: f64) -> Result<Self> {
        let is_given = (f64::EPSILON..=MOST_VARIATION).contains(&variation);
        let (distribution, least) = match name {
            "fixed" => (Distribution::Fixed, 0.0),
            "exponential" => (Distribution::Exponential, f64::MIN_POSITIVE),
            "geometric" => {
                let scale = hazard(mean.recip()).recip();
                (Distribution::Geometric { scale }, 1.0)
            }
            "gamma" if is_given => {
                let shape = variation.powi(-2);
                (Distribution::Gamma { shape }, f64::MIN_POSITIVE)
            }
            "lognormal" if is_given => {
                let sigma = variation.powi(2).ln_1p().sqrt();
                (Distribution::LogNormal { sigma }, f64::MIN_POSITIVE)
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
            scaled: None,
        })
    }

    /// As [`on_graph`](Self::on_graph), for a log.
    pub fn on_log(name: &str, fine_mean: Fine, variation: f64) -> Result<Self> {
        require(name != "geometric", "a log has no steps for a period")?;
        let period = Self::on_graph(name, fine_mean as f64, variation)?;
        Ok(Self {
            fine_mean,
            ..period
        })
    }

    /// The period of which a `share` of the draws is multiplied by a `factor`.
    pub fn scaled_in(self, share: f64, factor: f64) -> Self {
        let scaled = (share > 0.0 && factor != 1.0).then_some((share, factor));
        Self { scaled, ..self }
    }

    #[inline]
    pub fn is_fixed(&self) -> bool {
        matches!(self.distribution, Distribution::Fixed) && self.scaled.is_none()
    }

    /// Whether it lasts a whole number of steps, in each of which an edge is tried.
    pub fn is_in_steps(&self) -> bool {
        matches!(self.distribution, Distribution::Geometric { .. })
    }

    /// Whether it always lasts one unit of time, whatever its distribution is called.
    pub fn is_one_step(&self) -> bool {
        self.mean == 1.0 && self.scaled.is_none() && (self.is_fixed() || self.is_in_steps())
    }

    pub fn mean(&self) -> f64 {
        self.mean
    }

    #[inline]
    pub fn fine_mean(&self) -> Fine {
        self.fine_mean
    }

    /// A positive draw that is not scaled.
    #[inline]
    fn draw_unscaled(&self, rng: &mut Rng) -> f64 {
        let of_mean_1 = match self.distribution {
            Distribution::Gamma { shape } => rng.gamma_of_mean_1(shape),
            Distribution::LogNormal { sigma } => (sigma * (rng.normal() - sigma / 2.0)).exp(),
            Distribution::Fixed | Distribution::Exponential | Distribution::Geometric { .. } => {
                return self.draw_from(|| rng.exponential());
            }
        };
        (of_mean_1 * self.mean).max(f64::MIN_POSITIVE)
    }

    /// The same for a period that is fixed or memoryless, from exponential numbers of mean 1.
    #[inline(always)]
    fn draw_from(&self, exponential: impl FnOnce() -> f64) -> f64 {
        match self.distribution {
            Distribution::Exponential => (exponential() * self.mean).max(f64::MIN_POSITIVE),
            Distribution::Geometric { scale } => (exponential() * scale).floor() + 1.0,
            _ => self.mean,
        }
    }

    /// Whether it is fixed or memoryless.
    #[inline(always)]
    fn is_simple(&self) -> bool {
        use Distribution::{Exponential, Fixed, Geometric};
        self.scaled.is_none() && matches!(self.distribution, Fixed | Exponential | Geometric { .. })
    }

    /// It is 0 only if it was scaled by 0.
    #[inline(always)]
    pub fn draw(&self, rng: &mut Rng) -> f64 {
        match self.is_simple() {
            true => self.draw_from(|| rng.exponential()),
            false => {
                // Lending only a copy lets the other case keep the generator in registers.
                let mut copy = rng.clone();
                let period = self.draw_any(&mut copy);
                *rng = copy;
                period
            }
        }
    }

    #[inline(never)]
    fn draw_any(&self, rng: &mut Rng) -> f64 {
        match self.scaled {
            Some((share, factor)) if rng.uniform() < share => factor * self.draw_unscaled(rng),
            _ => self.draw_unscaled(rng),
        }
    }

    /// A draw, given that it is not 0.
    #[inline]
    pub fn draw_positive(&self, rng: &mut Rng) -> f64 {
        match self.scaled {
            Some((_, 0.0)) => self.draw_unscaled(rng),
            _ => self.draw(rng),
        }
    }

    /// The draw that the random bits of `key` stand for.
    #[inline(always)]
    pub fn draw_keyed(&self, key: u64) -> f64 {
        match self.is_simple() {
            true => self.draw_from(|| hazard(uniform_from(key))),
            false => self.draw_any(&mut Rng::for_conditioned_draw(key)),
        }
    }

    #[inline(always)]
    pub fn draw_fine(&self, rng: &mut Rng) -> Fine {
        match self.is_fixed() {
            true => self.fine_mean,
            false => whole(self.draw(rng)),
        }
    }

    /// A draw in which each length is likelier in proportion to it, before any scaling.
    fn draw_size_biased(&self, rng: &mut Rng) -> f64 {
        match self.distribution {
            Distribution::Fixed => self.mean,
            Distribution::Exponential => self.draw_unscaled(rng) + self.draw_unscaled(rng),
            Distribution::Geometric { .. } => {
                self.draw_unscaled(rng) + self.draw_unscaled(rng) - 1.0
            }
            Distribution::Gamma { shape } => {
                self.mean * (1.0 + shape.recip()) * rng.gamma_of_mean_1(shape + 1.0)
            }
            Distribution::LogNormal { sigma } => (sigma * sigma).exp() * self.draw_unscaled(rng),
        }
    }

    /// A draw X with the weight `1 − exp(−length × X)`, by rejection. Where that weight is mostly
    /// small, the proposals have the weight `length × X`, which lies just above it.
    #[inline(never)]
    fn draw_weighted(&self, length: f64, rng: &mut Rng) -> f64 {
        let (share, factor) = self.scaled.unwrap_or((0.0, 1.0));
        let mean_factor = 1.0 - share + share * factor;
        loop {
            let (period, bound) = if length * self.mean * mean_factor < 1.0 {
                let is_scaled = rng.uniform() * mean_factor < share * factor;
                let period = self.draw_size_biased(rng) * if is_scaled { factor } else { 1.0 };
                (period, length * period)
            } else {
                (self.draw(rng), 1.0)
            };
            if rng.uniform() * bound <= of_hazard(length * period) {
                return period;
            }
        }
    }

    /// A draw for edges that lie on a line of hazards of this `length`, given that one is live.
    ///
    /// It gives a point on a live edge, and the times for which the edges before and after that edge
    /// are still to be tried. A memoryless period gives the first transmission, and what is left of
    /// the period, which is a fresh draw. Any other gives the first live edge of the line, and no time
    /// to those before. A node that fires tends to have a long period, so that draw is weighted.
    #[inline(always)]
    pub fn draw_given_firing(&self, length: f64, rng: &mut Rng) -> (f64, [f64; 2]) {
        let period = match self.is_simple() {
            true => self.draw_from(|| rng.exponential()),
            false => self.draw_weighted(length, rng),
        };
        let mut first_within = |time| hazard(rng.uniform() * of_hazard(length * time)) / time;
        match self.distribution {
            Distribution::Exponential if self.is_simple() => (rng.uniform() * length, [period; 2]),
            // In whole units of time, the edges after the first live one are also tried in its unit.
            Distribution::Geometric { .. } if self.is_simple() => {
                (first_within(1.0), [period - 1.0, period])
            }
            _ => (first_within(period), [0.0, period]),
        }
    }

    /// The hazard that is equivalent to `rate` in each unit of the period X: the negative logarithm
    /// of `E[exp(−rate × X)]`.
    pub fn overall_hazard(&self, rate: f64) -> f64 {
        let unscaled = |rate: f64| match self.distribution {
            Distribution::Fixed => self.mean * rate,
            Distribution::Exponential => (self.mean * rate).ln_1p(),
            Distribution::Geometric { .. } => (self.mean * rate.exp_m1()).ln_1p(),
            Distribution::Gamma { shape } => shape * (self.mean * rate / shape).ln_1p(),
            Distribution::LogNormal { sigma } => mixed(lognormal_hazards(self.mean * rate, sigma)),
        };
        match self.scaled {
            None => unscaled(rate),
            Some((share, factor)) => {
                let scaled = if factor > 0.0 { factor * rate } else { 0.0 };
                mixed([(1.0 - share, unscaled(rate)), (share, unscaled(scaled))].into_iter())
            }
        }
    }

    /// The distribution of a period on a log, in lengths of this `unit`.
    pub fn tabulated(&self, unit: f64) -> PeriodTable {
        let mean = self.mean / unit;
        let gamma = |shape: f64| move |y: f64| (shape * (y - y.exp_m1())).exp();
        match self.distribution {
            Distribution::Fixed => PeriodTable {
                mean,
                range: [mean; 2],
                logarithms: [0.0; 2],
                shares: Vec::new(),
            },
            Distribution::Exponential | Distribution::Geometric { .. } => {
                PeriodTable::new(mean, 0.0, gamma(1.0))
            }
            Distribution::Gamma { shape } => PeriodTable::new(mean, 0.0, gamma(shape)),
            Distribution::LogNormal { sigma } => {
                let density = |y: f64| (-(y / sigma).powi(2) / 2.0).exp();
                PeriodTable::new(mean, -sigma * sigma / 2.0, density)
            }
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

/// The distribution function of a period, at equal steps of its logarithm.
pub struct PeriodTable {
    pub mean: f64,
    /// The shortest and the longest period.
    pub range: [f64; 2],
    /// The logarithm of the shortest, and a step.
    logarithms: [f64; 2],
    /// A fixed period has none.
    shares: Vec<f64>,
}

impl PeriodTable {
    /// The `density` is that of the logarithm, counted from its peak of 1. The peak lies at `mode`
    /// for a period whose mean is 1.
    fn new(mean: f64, mode: f64, density: impl Fn(f64) -> f64) -> Self {
        let edge = |mut y: f64| {
            while density(y) > TAIL {
                y *= 1.02;
            }
            y
        };
        let (low, high, peak) = (edge(-1e-9), edge(1e-9), mean.ln() + mode);
        let step = (high - low) / TABLE_STEPS as f64;
        let mut shares = filled(0.0, TABLE_STEPS + 1);
        (0..TABLE_STEPS)
            .for_each(|i| shares[i + 1] = shares[i] + density(low + (i as f64 + 0.5) * step));
        let total = shares[TABLE_STEPS];
        shares.iter_mut().for_each(|share| *share /= total);
        Self {
            mean,
            range: [low, high].map(|y| (peak + y).exp()),
            logarithms: [peak + low, step],
            shares,
        }
    }

    pub fn is_fixed(&self) -> bool {
        self.shares.is_empty()
    }

    /// The probability of a period of at most this `length`.
    #[inline]
    pub fn up_to(&self, length: f64) -> f64 {
        if length >= self.range[1] || length <= self.range[0] {
            return f64::from(length >= self.range[1]);
        }
        let place = (length.ln() - self.logarithms[0]) / self.logarithms[1];
        let i = (place as usize).min(TABLE_STEPS - 1);
        self.shares[i] + (place - i as f64) * (self.shares[i + 1] - self.shares[i])
    }

    /// The probability of a period between two lengths. Without an `rng`, the other number means
    /// nothing, and with one it is a draw of such a period.
    #[inline]
    pub fn between(&self, [shortest, longest]: [f64; 2], rng: Option<&mut Rng>) -> (f64, f64) {
        if self.is_fixed() {
            return (
                f64::from((shortest..=longest).contains(&self.mean)),
                self.mean,
            );
        }
        let below = self.up_to(shortest);
        let probability = (self.up_to(longest) - below).max(0.0);
        let Some(rng) = rng else {
            return (probability, self.mean);
        };
        let share = below + probability * rng.uniform();
        let i = self.shares[1..TABLE_STEPS].partition_point(|&each| each <= share);
        let place = i as f64 + (share - self.shares[i]) / (self.shares[i + 1] - self.shares[i]);
        let period = (self.logarithms[0] + place * self.logarithms[1]).exp();
        (probability, period.max(shortest).min(longest))
    }
}

/// A length of 0 or more, rounded down to fine units.
#[inline(always)]
pub fn whole(fine: f64) -> Fine {
    // A cast to 128 bits is a slow call, and most lengths fit in 64.
    match fine < i64::MAX as f64 {
        true => Fine::from(fine as i64),
        false => (fine as Fine).min(FOREVER),
    }
}

/// The hazard of a mixture, from the weight and the hazard of each part.
fn mixed(parts: impl Iterator<Item = (f64, f64)> + Clone) -> f64 {
    let total: f64 = parts.clone().map(|part| part.0).sum();
    let mean = |f: fn(f64) -> f64| parts.clone().map(|(w, h)| w * f(h)).sum::<f64>() / total;
    match mean(of_hazard) {
        p @ ..0.9 => hazard(p),
        _ => -mean(|hazard| (-hazard).exp()).ln(),
    }
}

/// A lognormal hazard of this `mean` as a mixture, by the trapezoidal rule over its logarithm. The
/// integrand is smooth, so the step leaves a relative error of about 1e-8.
fn lognormal_hazards(mean: f64, sigma: f64) -> impl Iterator<Item = (f64, f64)> + Clone {
    let step = (0.4 / sigma).min(0.8);
    let count = ((2.0 * NORMAL_RANGE + sigma) / step) as usize + 2;
    let (growth, narrowing) = ((sigma * step).exp(), (-step * step).exp());
    let lowest = mean * (-sigma * (NORMAL_RANGE + sigma / 2.0)).exp();
    let first = (1.0, (step * (NORMAL_RANGE - step / 2.0)).exp(), lowest);
    let next = move |&(weight, ratio, hazard): &(f64, f64, f64)| {
        Some((weight * ratio, ratio * narrowing, hazard * growth))
    };
    let points = std::iter::successors(Some(first), next).take(count);
    points.map(|(weight, _, hazard)| (weight, hazard))
}
