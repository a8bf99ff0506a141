//! Both passes against the event loop, outbreak for outbreak in the same worlds.

use std::sync::Arc;

use super::*;
use crate::graph::contact_log::{Begin, Columns, ContactLog, FINE_BITS, Timing};
use crate::models::{CoupledContacts, Period, Points, PreparedLog, Recovery, Replay};
use crate::simulate::SpreadOptions;
use crate::simulate::estimators::Worlds;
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
    let columns = Columns {
        targets: &Vec::from_iter(sources.iter().map(other)),
        sources: &sources,
        ticks: &Vec::from_iter((0..count).map(|_| rng.bits() % times)),
        probabilities: &Vec::from_iter((0..count).map(|_| (strength * rng.uniform()).min(1.0))),
    };
    let halves = |count: i128| count << (FINE_BITS - 1);
    let distribution = pick(rng, &["fixed", "exponential"]);
    let recovery = (rng.uniform() < 0.8).then(|| Recovery {
        latent: Period::fixed(halves(pick(rng, &[0, 0, 1, 6, 250]))),
        infectious: Period::on_log(distribution, halves(pick(rng, &[1, 4, 21, 150]))).unwrap(),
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

#[test]
fn stratified_beginnings_have_the_same_mean_and_less_noise() {
    const SERIES: u64 = 400;
    let (control, worlds) = (&Control::default(), 21);
    // Node 0 reaches node 1 if it begins in the first 30% of the log.
    let columns = Columns {
        ticks: &[30, 100],
        sources: &[0, 1],
        targets: &[1, 0],
        probabilities: &[1.0; 2],
    };
    let timing = Timing {
        begin: Begin::Random,
        cycle: None,
        chain_ties: false,
    };
    let log = Arc::new(PreparedLog::new(
        ContactLog::new(2, &columns, timing, control).unwrap(),
    ));
    let mut model = Contacts::new(log, None, None).unwrap();
    model.is_stratified = true;
    let estimator = Worlds::new(&SpreadOptions::new(2, None, None).unwrap()).unwrap();
    let sum = |seed| {
        estimator
            .moments(&model, &[0], 0..worlds, seed, control)
            .unwrap()[0]
            .sum
    };
    let errors = Vec::from_iter((0..SERIES).map(|seed| sum(seed) / worlds as f64 - 0.3));
    let [bias, variance] =
        [1, 2].map(|k| errors.iter().map(|x| x.powi(k)).sum::<f64>() / SERIES as f64);
    assert!(bias.abs() < 0.007, "{bias}");
    assert!(variance < 0.3 * 0.7 / worlds as f64 / 4.0, "{variance}");
}
