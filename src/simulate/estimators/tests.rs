//! The estimators serve a model that they know nothing about, and one that chooses its own worlds.

use std::sync::Arc;

use super::corrected::Corrected;
use super::plain;
use super::worlds::Worlds;
use crate::graph::Graph;
use crate::graph::contact_log::{Begin, Columns, ContactLog, Timing};
use crate::linalg::Matrix;
use crate::models::{Cascade, Contacts, IndependentNodes, PreparedLog};
use crate::simulate::observers::SpreadMoments;
use crate::simulate::options::SpreadOptions;
use crate::support::parallel::Control;
use crate::support::random::{Purpose, Rng, threshold};

/// A fair coin for each node makes either all of its out-edges live, or none.
struct AllOrNone(Matrix, [u64; 4]);

impl IndependentNodes for AllOrNone {
    fn matrix(&self) -> &Matrix {
        &self.0
    }

    fn firing_probability(&self, node: u32) -> f64 {
        0.5 * f64::from(self.0.graph().degree(node) > 0)
    }

    fn firing_thresholds(&self) -> &[u64] {
        &self.1
    }

    fn draw(&self, node: u32, rng: &mut Rng, live: impl FnMut(u32)) {
        if rng.uniform() < 0.5 {
            self.draw_given_firing(node, rng, live);
        }
    }

    fn draw_given_firing(&self, node: u32, _: &mut Rng, live: impl FnMut(u32)) {
        self.0.graph().row(node).0.iter().copied().for_each(live);
    }
}

#[test]
fn each_estimator_is_unbiased_on_a_diamond() {
    const TRIALS: u64 = 400_000;
    let edges = [(0, 1), (0, 2), (1, 3), (2, 3)].map(|(u, v)| (u, v, 0.5));
    let matrix = Matrix::new(Graph::from_edges(4, &edges).unwrap().into());
    let model = AllOrNone(matrix, [0.5, 0.5, 0.5, 0.0].map(threshold));
    let options = SpreadOptions::new(4, None, None).unwrap();
    let control = &Control::default();
    let rng = |stream| Rng::new(0, Purpose::Spread, [stream, 0]);
    let mut cascade = Cascade::new(&model);

    cascade.start(&[0]);
    let observer = SpreadMoments::new(&options);
    let plain = plain::run(&mut cascade, u64::MAX, TRIALS, rng(0), observer, control).unwrap();
    let corrected = Corrected::new(&model, &options, control).unwrap();
    let loss = corrected
        .moments(&mut cascade, &options, 0, 0..TRIALS, rng(1), control)
        .unwrap();
    let worlds = Worlds::new(&options).unwrap();
    let seen = worlds.moments(&model, &[0], 0..TRIALS, 0, control).unwrap();

    // Half of the time node 0 reaches 1 and 2, and then 3 unless both of their coins fail. The
    // independent cascade gives 1.4375 for the same edges.
    let truth = 0.5 * (2.0 + 0.75);
    for estimate in [
        plain.moments.sum / TRIALS as f64,
        corrected.walk_sums()[0] - 0.5 * loss.sum / loss.events,
        seen[0].sum / TRIALS as f64,
    ] {
        assert!((estimate - truth).abs() < 0.01, "{estimate}");
    }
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
        ..Columns::default()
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
