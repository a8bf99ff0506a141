//! The state of a chain, which is a course of infection for each node, and the draws of one course.
//!
//! A case adds four factors to the posterior: the hazard that infected it, the probability that it
//! escaped all hazards until then, the densities of its periods, and the likelihood of what was
//! observed of it. The source has the prior of its beginning in place of the first two.
//!
//! A node's *candidates* are courses that are drawn from its exposure and its periods, each with
//! its posterior over the density of its draw as a weight. If the present course is among them, a
//! choice by weight leaves the posterior as it is.

use std::mem::{replace, take};

use super::evidence::{Bounds, Evidence, MARGIN};
use super::exposure::{ALWAYS, Exposure, Part, Span, length, overlap};
use crate::models::PeriodTable;
use crate::support::memory::{Buffer, collected, filled};
use crate::support::probability::{hazard, of_hazard};
use crate::support::random::Rng;

/// The outside is drawn as the infector at least this often.
const LEAST_OUTSIDE: f64 = 0.1;
/// The exponential function of this leaves room in a float.
const MOST_EXPONENT: f64 = 600.0;
/// The work of a candidate, in contacts that are read.
const WORK_OF_CANDIDATE: usize = 100;

/// These stand in place of an infector. The last two are the *roots* of the transmission tree.
pub const NOBODY: u32 = u32::MAX;
pub const OUTSIDE: u32 = u32::MAX - 1;
pub const SOURCE: u32 = u32::MAX - 2;

#[derive(Clone, Copy)]
pub struct Course {
    pub infector: u32,
    /// The position of the contact that infected it, among those to it.
    pub contact: u32,
    /// It is susceptible until then, which the source never is.
    pub infected: f64,
    pub infectious: f64,
    pub recovered: f64,
    /// The factor on its hazards.
    pub rate: f64,
}

impl Course {
    pub const UNINFECTED: Self = Self {
        infector: NOBODY,
        contact: 0,
        infected: f64::INFINITY,
        infectious: f64::INFINITY,
        recovered: f64::INFINITY,
        rate: 1.0,
    };

    pub fn is_infected(&self) -> bool {
        self.infector != NOBODY
    }

    /// For the source, that is when it became infectious.
    pub fn time_of_infection(&self) -> f64 {
        match self.infector {
            SOURCE => self.infectious,
            _ => self.infected,
        }
    }

    /// The span in which it transmits, until now.
    #[inline(always)]
    pub fn window(&self, evidence: &Evidence) -> Span {
        let window = [self.infectious + evidence.delay, self.recovered + MARGIN];
        overlap(window, [ALWAYS[0], evidence.request.horizon[1]])
    }
}

/// Which courses of a node are drawn.
#[derive(Clone, Copy)]
pub struct Draw {
    pub node: u32,
    /// None allows all but [`SOURCE`].
    pub infector: Option<u32>,
    /// The position of the one contact that may infect it.
    pub contact: Option<u32>,
    /// The hazard before this time is the same for all courses that are compared, and is left out.
    since: f64,
    /// With any, it is infected.
    pub bounds: Option<Bounds>,
}

impl Draw {
    pub fn any(node: u32) -> Self {
        Self {
            node,
            infector: None,
            contact: None,
            since: ALWAYS[0],
            bounds: None,
        }
    }

    pub fn by(mut self, infector: u32) -> Self {
        self.infector = Some(infector);
        self
    }

    pub fn within(mut self, bounds: Bounds) -> Self {
        self.bounds = Some(bounds);
        self
    }

    fn is_source(&self) -> bool {
        self.infector == Some(SOURCE)
    }

    pub fn since(mut self, time: f64) -> Self {
        self.since = time;
        self
    }

    /// What stands for its course until it is drawn, so that no hazard to it or from it counts twice.
    pub fn undrawn(&self) -> Course {
        Course {
            infected: self.since,
            ..Course::UNINFECTED
        }
    }
}

type Weighed = (Course, f64);

pub struct State<'a> {
    pub evidence: &'a Evidence,
    pub courses: Vec<Course>,
    /// Those whom each node infected. The last list holds the roots.
    infectees: Vec<Buffer<u32>>,
    /// The factor on all hazards.
    pub rate: f64,
    /// For each node, the factor by which the chain favours its infection from outside.
    pub boosts: Vec<f64>,
    pub rng: Rng,
    pub work: usize,
    /// The latest candidates, with their weights.
    pub candidates: Buffer<Weighed>,
    pub exposure: Exposure,
}

impl<'a> State<'a> {
    pub fn new(evidence: &'a Evidence, rng: Rng) -> Self {
        Self {
            evidence,
            courses: filled(Course::UNINFECTED, evidence.nodes.len()),
            infectees: collected((0..=evidence.nodes.len()).map(|_| Buffer::new())),
            rate: 1.0,
            boosts: filled(1.0, evidence.nodes.len()),
            rng,
            work: 0,
            candidates: Buffer::new(),
            exposure: Exposure::default(),
        }
    }

    /// Those whom a node infected or, for [`OUTSIDE`] and [`SOURCE`], the roots.
    pub fn infectees(&self, infector: u32) -> &[u32] {
        &self.infectees[self.courses.len().min(infector as usize)]
    }

    /// The hazard from outside that the chain gives a `node`.
    pub fn outside(&self, node: u32) -> f64 {
        self.boosts[node as usize] * self.evidence.request.outside
    }

    pub fn source(&self) -> u32 {
        let is_source = |root: &&u32| self.courses[**root as usize].infector == SOURCE;
        *(self.infectees(SOURCE).iter().find(is_source)).expect("one root is the source")
    }

    /// The courses of a `node` that is the source just if the `other` is.
    pub fn in_place_of(&self, other: u32, node: u32) -> Draw {
        match self.courses[other as usize].infector {
            SOURCE => Draw::any(node).by(SOURCE),
            _ => Draw::any(node),
        }
    }

    pub fn set(&mut self, node: u32, course: Course) {
        let old = replace(&mut self.courses[node as usize], course);
        if old.is_infected() {
            self.infectees[self.courses.len().min(old.infector as usize)].retain(|&i| i != node);
        }
        if course.is_infected() {
            self.infectees[self.courses.len().min(course.infector as usize)].push(node);
        }
    }

    /// The hazard that the others have escaped from a `node` with this `course`, without the
    /// common factor.
    #[inline]
    pub fn hazard_from(&mut self, node: u32, course: &Course) -> f64 {
        let open = |partner: u32| ([ALWAYS[0], self.courses[partner as usize].infected], 1.0);
        let row = &self.evidence.outgoing[node as usize];
        course.rate * row.hazard(course.window(self.evidence), open, &mut self.work)
    }

    /// All that bounds the courses of a `draw`: itself, the observations and the infectees.
    pub fn bounds(&self, draw: &Draw) -> Bounds {
        let (evidence, is_source) = (self.evidence, draw.is_source());
        let own = draw.bounds.unwrap_or(Bounds::NONE);
        let mut bounds = evidence.nodes[draw.node as usize].bounds.and(own);
        for &infectee in self.infectees(draw.node) {
            let time = self.courses[infectee as usize].infected;
            bounds.cover(time - evidence.delay, time - MARGIN);
        }
        bounds.infected[0] = bounds.infected[0].max(evidence.earliest(draw.node, is_source).0);
        evidence.narrowed(bounds, is_source)
    }

    /// Makes `count` candidates, and one more if the node can have escaped. A `given` course is the
    /// first of them. Their largest weight is 1.
    ///
    /// The result is the logarithm of their sum before that scaling, which estimates the posterior
    /// of all such courses. It is infinite if no draw could have been the given one.
    pub fn draw(&mut self, draw: Draw, count: usize, given: Option<Course>) -> f64 {
        let (evidence, node, bounds) = (self.evidence, draw.node as usize, self.bounds(&draw));
        let (observed, row) = (&evidence.nodes[node], &evidence.incoming[node]);
        let [first, now] = evidence.request.horizon;
        let is_free = !observed.is_case && draw.bounds.is_none() && self.infectees[node].is_empty();
        let may_escape = is_free && matches!(draw.infector, None | Some(NOBODY));
        let [from, until] = match draw.infector {
            Some(SOURCE) => [ALWAYS[0]; 2],
            Some(NOBODY) => [now; 2],
            _ => bounds.infected.map(|time| time.min(now)),
        };
        let open = |partner: u32| {
            let course = &self.courses[partner as usize];
            (course.window(evidence), course.rate * self.rate)
        };
        let before = row.hazard([draw.since, from], open, &mut self.work);
        let after = may_escape.then(|| row.hazard([until.max(from), now], open, &mut self.work));
        let allows = |wanted: Option<u32>, own| f64::from(wanted.is_none_or(|i| i == own));
        let chosen = |p: &Part| allows(draw.infector, p.partner) * allows(draw.contact, p.position);
        self.work += self.exposure.collect(row, [from, until], open, chosen);
        let escaped = |exposure: &Exposure, time: f64| {
            before + exposure.hazard_until(time) + evidence.request.outside * length([first, time])
        };

        let (mut candidates, mut given) = (take(&mut self.candidates), given);
        candidates.clear();
        for _ in 0..count {
            let given = given.take().filter(Course::is_infected);
            match self.candidate(&draw, &bounds, given) {
                Some((course, weight)) => {
                    let exerted = self.rate * self.hazard_from(draw.node, &course);
                    let hazard = exerted + escaped(&self.exposure, course.infected);
                    candidates.push((course, (weight / count as f64).ln() - hazard));
                }
                None if given.is_some() => return f64::INFINITY,
                None => (),
            }
        }
        if let Some(after) = after {
            let tests = evidence.test_likelihood(observed, [f64::INFINITY; 2]);
            let hazard = escaped(&self.exposure, now) + after;
            candidates.push((Course::UNINFECTED, tests.ln() - hazard));
        }
        let largest = candidates.iter().map(|c| c.1).fold(f64::MIN, f64::max);
        (candidates.iter_mut()).for_each(|c| c.1 = (c.1 - largest).exp());
        (self.candidates, self.work) = (candidates, self.work + count * WORK_OF_CANDIDATE);
        largest + self.total_weight().ln()
    }

    /// A draw, or else the `given` course, with its weight but for the hazards that were escaped.
    #[inline]
    fn candidate(
        &mut self,
        draw: &Draw,
        bounds: &Bounds,
        given: Option<Course>,
    ) -> Option<Weighed> {
        let (mut course, mut weight) = self.infection(draw, bounds.infected, given)?;
        let (evidence, node) = (self.evidence, draw.node as usize);
        let mut period = |table: &PeriodTable, from: f64, span: Span| {
            let rng = given.is_none().then_some(&mut self.rng);
            let (probability, length) = table.between(span.map(|time| time - from), rng);
            weight *= probability;
            from + length
        };
        course.infectious = match course.infector {
            SOURCE => replace(&mut course.infected, ALWAYS[0]),
            _ => period(&evidence.latent, course.infected, bounds.infectious),
        };
        course = given.unwrap_or(course);
        course.recovered = period(&evidence.infectious, course.infectious, bounds.recovered);
        let observed = &evidence.nodes[node];
        let (likelihood, asymptomatic) = evidence.onset_likelihood(observed, course.infectious);
        if self.rng.uniform() < asymptomatic {
            course.rate = evidence.request.disease.asymptomatic_rate;
        }
        course = given.unwrap_or(course);
        weight *= likelihood * course.rate.powi(self.infectees[node].len() as i32);
        weight *= evidence.test_likelihood(observed, [course.infectious, course.recovered]);
        (weight > 0.0).then_some((course, weight))
    }

    /// The first part of that, which is the infector and a time `within` a span.
    #[inline]
    fn infection(&mut self, draw: &Draw, within: Span, given: Option<Course>) -> Option<Weighed> {
        let prior = length(within) * self.evidence.earliest(draw.node, draw.is_source()).1;
        let root = match draw.infector {
            Some(SOURCE) => prior,
            None | Some(OUTSIDE) => prior * self.outside(draw.node),
            Some(_) => 0.0,
        };
        let (exposure, rng) = (&self.exposure, &mut self.rng);
        let of_root = root.max(LEAST_OUTSIDE * exposure.weight() * f64::from(root > 0.0));
        let total = exposure.weight() + of_root;
        let mut course = Course::UNINFECTED;
        let time = given.map(|course| course.time_of_infection());
        let weight = match part_of(exposure, given, rng.uniform() * total)? {
            Some(part) => {
                let transmits = of_hazard(part.hazard());
                let drawn = || part.span[0] + hazard(rng.uniform() * transmits) / part.rate;
                (course.infector, course.contact) = (part.partner, part.position);
                course.infected = time.unwrap_or_else(drawn);
                let waited = part.rate * (course.infected - part.span[0]);
                transmits / part.weight * waited.min(MOST_EXPONENT).exp()
            }
            None => {
                course.infector = draw.infector.unwrap_or(OUTSIDE);
                course.infected = time.unwrap_or(within[0] + rng.uniform() * length(within));
                root / of_root
            }
        };
        let is_within = (within[0]..=within[1]).contains(&course.infected);
        (is_within && weight > 0.0).then_some((course, total * weight))
    }

    pub fn total_weight(&self) -> f64 {
        self.candidates.iter().map(|each| each.1).sum()
    }

    /// One of the candidates, in proportion to their weights.
    pub fn choice(&mut self) -> Option<Course> {
        let mut left = self.rng.uniform() * self.total_weight();
        let passes = |each: &&Weighed| {
            left -= each.1;
            left < 0.0
        };
        self.candidates.iter().find(passes).map(|each| each.0)
    }
}

/// The part of an `exposure` that infected a `given` course, or else that at a `sum` of the weights.
/// A root has none. The whole is `None` if the course has no place here.
pub fn part_of(exposure: &Exposure, given: Option<Course>, sum: f64) -> Option<Option<&Part>> {
    match given {
        Some(course) if course.infector >= SOURCE => Some(None),
        Some(course) => exposure.of_contact(course.contact).map(Some),
        None => Some(exposure.at_weight(sum)),
    }
}
