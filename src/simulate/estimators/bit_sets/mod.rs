//! What each of many roots reaches in one world of a contact log, with one bit for each.
//!
//! The [`forward`] pass serves any model, and its work follows the outbreaks. The [`backward`] pass
//! needs a log without recovery, and is faster where outbreaks are large. Both count the same whole
//! numbers, so the choice between them changes no result.

mod backward;
mod forward;
mod sets;

use self::backward::Backward;
use self::sets::{Draw, NONE};
use crate::models::{Contact, Contacts};
use crate::simulate::observers::IntegerMoments;
use crate::support::error::Result;
use crate::support::memory::{Buffer, filled, prefetch};
use crate::support::parallel::Control;

pub use backward::backward_work;
pub use forward::{BLOCK, Forward};

/// The forward pass holds about 80 bytes on each thread for each live contact. Beyond so many, it is
/// taken only if `"worlds"` was asked for by name and no other pass serves.
pub const MOST_FORWARD_CONTACTS: usize = 5_000_000;

/// How many outcomes ahead their sums are fetched.
const LOOKAHEAD: usize = 16;
/// In sets that the backward pass joins, the cost of preparing a live contact for the forward pass,
/// and that of each visit to one.
const PREPARING: f64 = 6.0;
const VISIT: f64 = 5.0;

pub struct BitSets<'a> {
    roots: &'a [u32],
    /// For each node, its place among the roots. It is empty if all nodes are roots.
    places: Vec<u32>,
    forward: Forward<'a>,
    /// It is there if the model allows it.
    backward: Option<Backward<'a>>,
    /// Whether the forward pass has been found slower.
    goes_backwards: bool,
    live: Buffer<Contact>,
    /// The places of the roots that may reach something, and the weights that they reach.
    outcomes: Buffer<(u32, u64)>,
}

impl<'a> BitSets<'a> {
    /// The `roots` are distinct and ascending.
    pub fn new(model: &'a Contacts, weights: &'a [u64], roots: &'a [u32]) -> Self {
        let mut places = Vec::new();
        if roots.len() < weights.len() {
            places = filled(NONE, weights.len());
            (0..)
                .zip(roots)
                .for_each(|(place, &root)| places[root as usize] = place);
        }
        let forward = Forward::new(model, weights);
        Self {
            roots,
            places,
            backward: (!model.recovers()).then(|| Backward::new(model, forward.weights)),
            forward,
            goes_backwards: model.shares_worlds().is_err(),
            live: Buffer::new(),
            outcomes: Buffer::new(),
        }
    }

    /// Records in `seen` the weight that each root reaches in the world of `key`, unless that is 0.
    pub fn spreads(
        &mut self,
        key: u64,
        draw: impl Draw,
        control: &Control,
        seen: &mut [IntegerMoments],
    ) -> Result<()> {
        self.outcomes.clear();
        self.find_outcomes(key, draw, control)?;
        for (i, &(place, weight)) in self.outcomes.iter().enumerate() {
            if let Some(later) = self.outcomes.get(i + LOOKAHEAD) {
                prefetch(seen, later.0 as usize);
                prefetch(&seen[1..], later.0 as usize);
            }
            seen[place as usize].record(weight);
        }
        Ok(())
    }

    fn find_outcomes(&mut self, key: u64, mut draw: impl Draw, control: &Control) -> Result<()> {
        let (live, outcomes) = (&mut self.live, &mut self.outcomes);
        if self.forward.repeats() {
            let totals = self.forward.together(key, draw, &[], self.roots, control)?;
            outcomes.extend((0..).zip(totals.iter().copied()));
            return Ok(());
        }
        let place = |node: u32| self.places.get(node as usize).copied().unwrap_or(node);
        let is_root = |node| place(node) != NONE;
        let mut record = |node, weight| outcomes.push((place(node), weight));
        draw(0, live);
        let sets = backward_work(live.len() as f64, self.forward.weights.of_nodes.len());
        let most_visits = match self.backward {
            Some(_) if live.len() > MOST_FORWARD_CONTACTS => -1.0,
            Some(_) => (sets - PREPARING * live.len() as f64) / VISIT,
            None => f64::INFINITY,
        };
        if !self.goes_backwards && most_visits >= 0.0 {
            if (self.forward).alone(key, live, is_root, most_visits, control, &mut record)? {
                return Ok(());
            }
            self.goes_backwards = true;
            draw(0, live);
        }
        let backward = self.backward.as_mut().expect("only it sets a limit");
        backward.spreads(live, is_root, control, record)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use pulp::Arch;

    use super::*;
    use crate::graph::contact_log::{Begin, Columns, ContactLog, FINE_BITS, Timing};
    use crate::models::{CoupledContacts, Disease, Period, Points, PreparedLog, Recovery, Replay};
    use crate::support::random::{Purpose, Rng};

    const TICKS: u64 = 40;

    fn pick<T: Copy>(rng: &mut Rng, items: &[T]) -> T {
        items[rng.node(items.len()) as usize]
    }

    /// A model with random options, on a log with many ties.
    fn random_model(rng: &mut Rng, n_nodes: usize) -> CoupledContacts {
        let count = n_nodes * pick(rng, &[1, 3, 10]);
        let (times, strength) = (pick(rng, &[3, TICKS]), pick(rng, &[0.2, 1.0, 3.0]));
        let sources = Vec::from_iter((0..count).map(|_| rng.node(n_nodes)));
        let other = |&u: &u32| (u + 1 + rng.node(n_nodes - 1)) % n_nodes as u32;
        let targets = Vec::from_iter(sources.iter().map(other));
        let ticks = Vec::from_iter((0..count).map(|_| rng.bits() % times));
        let ends = Vec::from_iter(
            ticks
                .iter()
                .map(|tick| (tick + rng.bits() % 9).min(times - 1)),
        );
        let (lasts, most) = pick(rng, &[(false, 1.0), (false, 1.0), (true, 0.9)]);
        let columns = Columns {
            targets: &targets,
            sources: &sources,
            ticks: &ticks,
            probabilities: &Vec::from_iter(
                (0..count).map(|_| (strength * rng.uniform()).min(most)),
            ),
            ends: lasts.then_some(&ends),
            hazards: None,
        };
        let halves = |count: i128| count << (FINE_BITS - 1);
        let distribution = pick(rng, &["fixed", "exponential", "gamma"]);
        let recovery = (rng.uniform() < 0.8).then(|| Recovery {
            disease: Disease {
                latent: match pick(rng, &[0, 0, 1, 6, 250]) {
                    6 if rng.uniform() < 0.5 => {
                        Period::on_log("lognormal", halves(6), 0.5).unwrap()
                    }
                    count => Period::fixed(halves(count)),
                },
                asymptomatic: pick(rng, &[0.0, 0.4]),
                asymptomatic_rate: pick(rng, &[0.0, 0.5, 2.0]),
                ..Disease::with_period(
                    Period::on_log(distribution, halves(pick(rng, &[1, 4, 21, 150])), 0.5).unwrap(),
                )
            },
            random_begin: false,
        });
        let [early, late] = [-5, 3].map(|time| Begin::At(halves(time)));
        let timing = Timing {
            begin: pick(rng, &[Begin::First, Begin::Random, early, late]),
            cycle: recovery.and(pick(rng, &[None, None, Some(times), Some(times + 7)])),
            chain_ties: rng.uniform() < 0.5,
        };
        let log = ContactLog::new(n_nodes as u32, &columns, timing, &Control::default()).unwrap();
        let log = Arc::new(PreparedLog::new(log));
        CoupledContacts::new(log, recovery, Points::as_given()).unwrap()
    }

    #[test]
    fn the_passes_give_the_outbreaks_of_the_event_loop() {
        let (control, mut reached) = (&Control::default(), 0);
        for case in 0..200 {
            let rng = &mut Rng::new(case, Purpose::Pilot, [0, 0]);
            let n_nodes = pick(rng, &[2, 9, 9, 9, 30, 30, 70, 135]);
            let (model, nodes) = (random_model(rng, n_nodes), 0..n_nodes as u32);
            let (kinds, share) = (
                pick(rng, &[&[1][..], &[0, 5], &[0, 1, 7]]),
                pick(rng, &[0.5, 1.0]),
            );
            let weights = Vec::from_iter(nodes.clone().map(|_| pick(rng, kinds)));
            let roots = Vec::from_iter(nodes.filter(|_| rng.uniform() < share));
            let mut replay = Replay::new(&model, n_nodes, u64::MAX);
            let mut sets = BitSets::new(&model.model, &weights, &roots);
            sets.forward.weights.arch = pick(rng, &[Arch::Scalar, Arch::new()]);
            for key in [rng.bits(), rng.bits()] {
                replay.world.key = key;
                let mut spread = |start: &[u32]| -> u64 {
                    let reached = replay.run_from(start.iter().copied());
                    reached.iter().map(|&node| weights[node as usize]).sum()
                };
                let draw = |run, live: &mut Buffer<Contact>| {
                    let mut drawn = Buffer::new();
                    model.draw_run(key, run, &mut drawn);
                    live.clear();
                    live.extend(drawn.iter().map(|contact| contact.0));
                };
                let mut seen = vec![IntegerMoments::default(); roots.len()];
                sets.spreads(key, draw, control, &mut seen).unwrap();
                let found = Vec::from_iter(seen.iter().map(|sums| sums.scaled(1.0).sum as u64));
                assert_eq!(
                    found,
                    Vec::from_iter(roots.iter().map(|&root| spread(&[root]))),
                    "{case}"
                );
                reached += found.iter().sum::<u64>();

                sets.forward.is_wide = rng.uniform() < 0.5;
                let shared = &[1, 0][..pick(rng, &[0, 1, 2])];
                let found = (sets.forward)
                    .together(key, draw, shared, &roots, control)
                    .unwrap();
                let together = roots
                    .iter()
                    .map(|&root| spread(&[shared, &[root]].concat()));
                assert_eq!(found, Vec::from_iter(together), "{case}");
            }
        }
        assert!(reached > 100_000);
    }
}
