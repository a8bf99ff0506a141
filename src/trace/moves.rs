//! Moves that draw the courses of several nodes in turn.
//!
//! A case cannot change much while others depend on it, so draws of single courses would never move
//! the source, and seldom a case that infected many. A move is accepted by the ratio of the summed
//! weights of its new and its old candidates, as in configurational-bias Monte Carlo (Siepmann and
//! Frenkel, 1992). Its bounds are spans that are as likely to be drawn from either of its states.
//! It gives `None` if it was not made.

use super::chain::{Chain, Plan};
use super::course::{Course, Draw, NOBODY, OUTSIDE, SOURCE, State};
use super::evidence::Bounds;
use super::exposure::{ALWAYS, Span};
use super::paths::{LONGEST_PATH, Prevalence, is_on_path};

/// The candidates of the first draw of a move, and of each other. A choice among several first ones
/// would favour those that expose nobody, which the later draws then cannot use.
const CANDIDATES: [usize; 2] = [1, 2];
/// A case is replaced as the infector of at most so many at once.
const MOST_INFECTEES: usize = 6;
/// How often a case is exchanged with one of its infectees, a contact, a node in doubt, or a root.
const PARTNERS: [f64; 4] = [0.3, 0.4, 0.2, 0.1];

impl Chain<'_> {
    /// Lets another node become infectious about when a case did, as the source if that case was,
    /// and draws any course for the case. This reverses a transmission, or adds or drops a case at
    /// the top of the tree. The case is a root with the probability `from_root`, or else in doubt.
    pub fn exchange(&mut self, plan: &Plan, from_root: f64) -> Option<()> {
        let (state, [to_infectee, to_contact, to_doubtful, to_root]) = (&mut self.state, PARTNERS);
        let old = match state.rng.uniform() < from_root {
            true => random_infectee(state, OUTSIDE)?,
            false => Some(plan.focus.draw(&mut state.rng))
                .filter(|&i| state.courses[i as usize].is_infected())?,
        };
        let bounds = match state.rng.uniform() {
            ..0.05 => Bounds::NONE,
            _ => similar_start(state, old),
        };
        list_contacts(state, old, &bounds);
        let new = match state.rng.uniform() {
            u if u < to_infectee => random_infectee(state, old),
            u if u < to_infectee + to_contact => random_contact(state),
            u if u < 1.0 - to_root => Some(plan.focus.draw(&mut state.rng)),
            _ => random_infectee(state, OUTSIDE),
        };
        let new = new.filter(|&new| new != old && new != state.source())?;
        let chance = |state: &State, from: u32, to: u32| {
            let among = |infector: u32, node: u32| {
                let all = state.infectees(infector);
                f64::from(all.contains(&node)) / all.len().max(1) as f64
            };
            let doubt = |node: u32| plan.attention[node as usize] / plan.focus.total();
            (from_root * among(OUTSIDE, from) + (1.0 - from_root) * doubt(from))
                * (to_infectee * among(from, to)
                    + to_contact * share_of(state, to)
                    + to_doubtful * doubt(to)
                    + to_root * among(OUTSIDE, to))
        };
        let forward = chance(state, old, new);
        let first = |node| state.in_place_of(old, node).within(bounds);
        let (before, after) = ([first(old), Draw::any(new)], [first(new), Draw::any(old)]);
        self.propose(&before, &after, |state| {
            list_contacts(state, new, &bounds);
            chance(state, new, old) / forward
        })
    }

    /// Puts a contact of a `node` in the place of its infector, for all whom that infected by some
    /// time. If both are the same, its times move together with theirs. The node had this `chance`
    /// of being chosen.
    pub fn replace_infector(&mut self, node: u32, chance: fn(&State) -> f64) -> Option<()> {
        let state = &mut self.state;
        let old = Some(state.courses[node as usize].infector).filter(|&old| old < SOURCE)?;
        let bounds = similar_start(state, old);
        let until =
            bounds.infectious[1] + 2.0 * state.evidence.infectious.mean * state.rng.uniform();
        list_contacts(state, node, &bounds);
        let new = random_contact(state)?;
        let early = |infector: u32, other: u32| {
            let is_early = |&i: &u32| i != other && state.courses[i as usize].infected <= until;
            let all = state.infectees(infector).iter().copied().filter(is_early);
            Vec::from_iter(all.take(MOST_INFECTEES + 1))
        };
        let mut infectees = early(old, new);
        let is_free = state.courses[new as usize].infector != SOURCE && early(new, old).is_empty();
        let are_few = infectees.len() <= MOST_INFECTEES && infectees.contains(&node);
        (are_few && (is_free || new == old)).then_some(())?;
        infectees.sort_unstable();
        let infectees = Vec::from_iter(infectees.iter().map(|&i| similar_course(state, i, until)));
        let draws = |infector: u32, other: u32| {
            let mut draws = vec![state.in_place_of(old, infector).within(bounds)];
            draws.extend(infectees.iter().map(|draw| draw.by(infector)));
            draws.extend((new != old).then_some(Draw::any(other)));
            draws
        };
        let (before, after) = (draws(old, new), draws(new, old));
        let odds = share_of(state, old) / share_of(state, new) / chance(state);
        self.propose(&before, &after, |state| odds * chance(state))
    }

    /// The same for one whom the source infected.
    pub fn replace_source(&mut self) -> Option<()> {
        let source = self.state.source();
        let node = random_infectee(&mut self.state, source)?;
        self.replace_infector(node, |state| {
            1.0 / state.infectees(state.source()).len() as f64
        })
    }

    /// Replaces the path of hidden cases that leads to a `node` and to nobody else. It may be empty.
    pub fn replace_path(&mut self, node: u32, prevalence: &Prevalence) -> Option<()> {
        let state = &mut self.state;
        let (mut nodes, mut courses) = (vec![node], vec![state.courses[node as usize]]);
        let mut infector = Some(courses[0].infector).filter(|&i| i != SOURCE)?;
        while is_on_path(state, infector, 1) {
            (nodes.len() < LONGEST_PATH).then(|| nodes.push(infector))?;
            courses.push(state.courses[infector as usize]);
            infector = state.courses[infector as usize].infector;
        }
        let last = similar_course(state, node, ALWAYS[1]);
        (nodes.iter()).for_each(|&node| state.set(node, Course::UNINFECTED));
        let new = prevalence.path(state, last, None);
        let paths = new.and_then(|new| Some((prevalence.path(state, last, Some(&courses))?, new)));
        (nodes.iter().zip(courses)).for_each(|(&node, course)| state.set(node, course));
        let ((old, back), (new, forward)) = paths?;
        let draws = |path: &[Draw], other: &[Draw]| {
            let is_spared = |node: &u32| path.iter().all(|draw| draw.node != *node);
            let spared = other.iter().map(|draw| draw.node).filter(is_spared);
            let spared = spared.map(|node| Draw::any(node).by(NOBODY));
            Vec::from_iter(path.iter().copied().chain(spared))
        };
        self.propose(&draws(&old, &new), &draws(&new, &old), |_| back / forward)
    }

    /// Makes the `new` draws in turn, where the `old` ones would give the present courses. In the
    /// proposed state, `odds` gives the probability of the way back over that of the way there.
    fn propose(
        &mut self,
        old: &[Draw],
        new: &[Draw],
        odds: impl FnOnce(&mut State) -> f64,
    ) -> Option<()> {
        let state = &mut self.state;
        let courses =
            |state: &State| Vec::from_iter(old.iter().map(|d| state.courses[d.node as usize]));
        let clear = |state: &mut State| old.iter().for_each(|d| state.set(d.node, d.undrawn()));
        let (present, mut log_ratio) = (courses(state), state.rng.exponential());
        clear(state);
        let is_possible = new.iter().enumerate().all(|(i, &draw)| {
            log_ratio += state.draw(draw, CANDIDATES[i.min(1)], None);
            state
                .choice()
                .map(|new| state.set(draw.node, new))
                .is_some()
        });
        log_ratio += if is_possible { odds(state) } else { 0.0 }.ln();
        let proposed = courses(state);
        clear(state);
        for (i, (&draw, course)) in old.iter().zip(present).enumerate() {
            if log_ratio.is_finite() {
                log_ratio -= state.draw(draw, CANDIDATES[i.min(1)], Some(course));
            }
            state.set(draw.node, course);
        }
        (log_ratio > 0.0).then(|| {
            (old.iter().zip(proposed)).for_each(|(draw, course)| self.change(draw.node, course));
        })
    }
}

fn around(state: &mut State, time: f64, generations: f64) -> Span {
    let width = generations * state.evidence.generation();
    let from = time - width * state.rng.uniform();
    [from, from + width]
}

/// Bounds around the time at which `node` became infectious.
fn similar_start(state: &mut State, node: u32) -> Bounds {
    let width = (2.5 * state.rng.uniform() - 1.0).exp();
    let infectious = around(state, state.courses[node as usize].infectious, width);
    Bounds {
        infectious,
        ..Bounds::NONE
    }
}

/// The courses near that of `node`, in which it is infected by a time. Unless its latent period is
/// fixed, its infection can move while its window stays.
fn similar_course(state: &mut State, node: u32, by: f64) -> Draw {
    let course = state.courses[node as usize];
    let is_fixed = state.evidence.latent.is_fixed();
    let width = if is_fixed { 1.0 } else { 0.1 };
    let [since, until] = around(state, course.infected, 1.0);
    let bounds = Bounds {
        infected: [since, until.min(by)],
        infectious: around(state, course.infectious, width),
        recovered: around(state, course.recovered, width),
    };
    Draw::any(node).within(bounds).since(since)
}

fn random_infectee(state: &mut State, infector: u32) -> Option<u32> {
    let i = state.rng.node(state.infectees(infector).len());
    state.infectees(infector).get(i as usize).copied()
}

/// Lists the contacts by which a case within these `bounds` may have infected `node`.
fn list_contacts(state: &mut State, node: u32, bounds: &Bounds) {
    let (row, [from, until]) = (&state.evidence.incoming[node as usize], bounds.infectious);
    let within = [from, until + state.evidence.infectious.mean];
    state.work += (state.exposure).collect(row, within, |_| (ALWAYS, 1.0), |_| 1.0);
}

/// The partner in one of the listed contacts, in proportion to their weights.
fn random_contact(state: &mut State) -> Option<u32> {
    let sum = state.rng.uniform() * state.exposure.weight();
    state.exposure.at_weight(sum).map(|part| part.partner)
}

/// The probability that it is this `partner`.
fn share_of(state: &State, partner: u32) -> f64 {
    let (parts, total) = (state.exposure.parts().iter(), state.exposure.weight());
    let own = parts.filter(|part| part.partner == partner);
    own.map(|part| part.weight / total).sum()
}
