//! One Markov chain over the courses of all nodes and the factor on all hazards.

use super::course::{Course, Draw, NOBODY, OUTSIDE, SOURCE, State};
use super::evidence::Evidence;
use super::exposure::{ALWAYS, length};
use super::paths::Prevalence;
use super::tally::Tally;
use crate::support::error::Result;
use crate::support::memory::{collected, zeroed};
use crate::support::parallel::Control;
use crate::support::random::{AliasTable, Purpose, Rng};

/// So many draws may fail before what was observed of a case counts as impossible.
const TRIES: usize = 20_000;
const CANDIDATES: usize = 3;
/// A sweep draws about so many nodes that nobody has exposed.
const UNEXPOSED: f64 = 8.0;

/// Where all chains spend a round. It is learnt from the rounds before, and changes no posterior.
pub struct Plan {
    /// A weight for each node, which is high where the chains differ.
    pub attention: Vec<f64>,
    pub focus: AliasTable,
    /// In each sweep, the further visits to nodes by those weights, and the moves of the source.
    pub visits: usize,
    pub source_moves: usize,
    pub prevalence: Prevalence,
}

pub struct Chain<'a> {
    pub state: State<'a>,
    pub tally: Tally,
    /// The hazard that each node meets until now, infected or not, without the common factor.
    pressures: Vec<f64>,
}

impl<'a> Chain<'a> {
    /// One in which all known cases are roots, or else a node whose observations are impossible.
    pub fn new(evidence: &'a Evidence, number: u64) -> std::result::Result<Self, u32> {
        let (n_nodes, seed) = (evidence.nodes.len(), evidence.request.seed);
        let mut chain = Self {
            state: State::new(evidence, Rng::new(seed, Purpose::Trace, [number, 0])),
            tally: Tally::new(n_nodes),
            pressures: zeroed(n_nodes),
        };
        let cases = collected((0..n_nodes as u32).filter(|&i| evidence.nodes[i as usize].is_case));
        for &case in &cases {
            let is_possible = (0..TRIES).any(|_| chain.begin(case, OUTSIDE));
            is_possible.then_some(()).ok_or(case)?;
        }
        let has_source = (0..TRIES).any(|_| {
            let any = chain.state.rng.node(n_nodes);
            let case = cases.get(chain.state.rng.node(cases.len()) as usize);
            chain.begin(*case.unwrap_or(&any), SOURCE)
        });
        has_source.then_some(chain).ok_or(NOBODY)
    }

    fn begin(&mut self, node: u32, infector: u32) -> bool {
        self.state.draw(Draw::any(node).by(infector), 1, None);
        let course = self.state.choice();
        course.map(|course| self.change(node, course)).is_some()
    }

    /// Gives a `node` a course for good.
    pub fn change(&mut self, node: u32, new: Course) {
        let (old, evidence) = (self.state.courses[node as usize], self.state.evidence);
        self.state.set(node, new);
        if (old.infectious, old.recovered) == (new.infectious, new.recovered) {
            return;
        }
        for (course, sign) in [(old, -1.0), (new, 1.0)] {
            let (row, factor) = (&evidence.outgoing[node as usize], sign * course.rate);
            let open = |_| (ALWAYS, factor);
            self.state.work += row.read(course.window(evidence), open, |_, contact, span, rate| {
                self.pressures[contact.partner as usize] += rate * length(span);
            });
        }
    }

    pub fn sweep(&mut self, plan: &Plan, control: &Control) -> Result<()> {
        let (n_nodes, work) = (self.pressures.len(), self.state.work);
        for node in 0..n_nodes {
            control.check()?;
            let exposed = self.state.rate * self.pressures[node].max(0.0);
            let often = (exposed + UNEXPOSED / n_nodes as f64).min(1.0);
            self.visit(node as u32, often, plan);
        }
        for _ in 0..plan.visits {
            control.check()?;
            let node = plan.focus.draw(&mut self.state.rng);
            self.visit(node, 1.0, plan);
            self.exchange(plan, 0.1);
        }
        for _ in 0..plan.source_moves {
            control.check()?;
            match self.state.rng.uniform() {
                ..0.4 => self.exchange(plan, 0.9),
                _ => self.replace_source(),
            };
            self.tally.add_source(&self.state);
        }
        self.redraw_rate();
        self.tally.add_sweep(&self.state);
        self.state.work += n_nodes;
        control.advance(self.state.work - work);
        Ok(())
    }

    /// Draws the course of a `node`, but only this `often` while it is not infected.
    fn visit(&mut self, node: u32, often: f64, plan: &Plan) {
        let present = self.state.courses[node as usize];
        if !present.is_infected() {
            self.tally.add_escape(node, &self.state);
            if self.state.rng.uniform() >= often {
                return;
            }
        }
        let draw = self.state.in_place_of(node, node).since(ALWAYS[1]);
        self.state.draw(draw, CANDIDATES, Some(present));
        let chance = if present.is_infected() { 1.0 } else { often };
        self.tally.add_candidates(node, &self.state, chance);
        // An escape is left less often, and so must be chosen less often.
        let last = self.state.candidates.last_mut();
        if let Some(escape) = last.filter(|last| !last.0.is_infected()) {
            escape.1 *= often;
        }
        if let Some(course) = self.state.choice() {
            self.change(node, course);
        }
        if self.state.courses[node as usize].is_infected() {
            match self.state.rng.uniform() {
                ..0.4 => self.replace_path(node, &plan.prevalence),
                _ => self.replace_infector(node, |_| 1.0),
            };
        }
    }

    /// Draws the common factor, given the transmissions and the hazard that was escaped.
    fn redraw_rate(&mut self) {
        let (sd, state) = (self.state.evidence.request.rate_sd, &mut self.state);
        if sd == 0.0 {
            return;
        }
        let (mut transmissions, mut escaped) = (0.0, 0.0);
        for node in 0..state.courses.len() {
            let course = state.courses[node];
            transmissions += f64::from(course.infector < SOURCE);
            escaped += state.hazard_from(node as u32, &course);
        }
        let posterior = |x: f64| transmissions * x - escaped * x.exp() - (x / sd).powi(2) / 2.0;
        let (mut x, step) = (state.rate.ln(), 2.0 / (transmissions + sd.powi(-2)).sqrt());
        for _ in 0..6 {
            let new = x + step * state.rng.normal();
            if posterior(new) - posterior(x) + state.rng.exponential() > 0.0 {
                x = new;
            }
        }
        state.rate = x.exp();
    }
}
