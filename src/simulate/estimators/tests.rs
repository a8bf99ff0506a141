//! The estimators serve a model that they know nothing about.

use super::corrected::Corrected;
use super::plain;
use super::worlds::Worlds;
use crate::graph::Graph;
use crate::linalg::Matrix;
use crate::models::{Cascade, IndependentNodes};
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
