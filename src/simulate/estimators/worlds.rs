//! The worlds estimator: one draw of all live edges is a trial for every node.
//!
//! A world gives a node the same outcome whoever else is asked for. Values are held as whole
//! multiples of a small unit, so that all sums are integers, whose order does not matter.

use std::ops::Range;

use super::bit_sets::BitSets;
use super::condensation::Condensation;
use super::forest::Forest;
use super::live_edges::LiveEdges;
use super::union_find::UnionFind;
use crate::models::{Contacts, IndependentNodes, LinearThreshold, Symmetric};
use crate::simulate::observers::{IntegerMoments, Moments};
use crate::simulate::options::SpreadOptions;
use crate::support::error::{Result, unsuitable};
use crate::support::memory::{collected, copied, filled};
use crate::support::parallel::{Control, Queue};
use crate::support::random::{Purpose, key};

/// The share of a value that rounding to the unit may lose.
const MOST_ROUNDING: f64 = 1e-6;

/// One thread's search, which records in the world of a key what each root reaches. It may leave
/// out the roots that reach nothing.
pub trait Search: FnMut(u64, &mut [IntegerMoments]) -> Result<()> {}

impl<F: FnMut(u64, &mut [IntegerMoments]) -> Result<()>> Search for F {}

/// A model with the search that suits the shape of its worlds, for distinct, ascending roots.
pub trait Searchable: Sync {
    fn search<'a>(
        &'a self,
        worlds: &'a Worlds,
        roots: &'a [u32],
        control: &Control,
    ) -> Result<impl Search>;

    /// The key of the world of this `number` in the series of `seed`.
    fn key(&self, seed: u64, number: u64) -> u64 {
        world_key(seed, number)
    }
}

impl<M: IndependentNodes> Searchable for M {
    fn search<'a>(
        &'a self,
        worlds: &'a Worlds,
        roots: &'a [u32],
        control: &Control,
    ) -> Result<impl Search> {
        let (mut live, steps) = (LiveEdges::new(worlds.weights.len()), worlds.steps);
        let mut condensation = Condensation::new(&worlds.weights);
        Ok(move |key, seen: &mut [IntegerMoments]| {
            live.draw(self.world(key), roots, steps, control)?;
            condensation.spreads(steps, &live, roots, control, |i, x| seen[i].record(x))
        })
    }
}

impl Searchable for LinearThreshold {
    fn search<'a>(
        &'a self,
        worlds: &'a Worlds,
        roots: &'a [u32],
        control: &Control,
    ) -> Result<impl Search> {
        let mut forest = Forest::new(self, &worlds.weights, worlds.steps);
        Ok(move |key, seen: &mut [IntegerMoments]| {
            forest.spreads(key, roots, control, |i, x| seen[i].record(x))
        })
    }
}

impl Searchable for Contacts {
    fn search<'a>(
        &'a self,
        worlds: &'a Worlds,
        roots: &'a [u32],
        control: &Control,
    ) -> Result<impl Search> {
        let order = self.time_order(control)?;
        let mut sets = BitSets::new(self, &worlds.weights, roots);
        Ok(move |key: u64, seen: &mut [IntegerMoments]| {
            let draw = |run, live: &mut _| self.draw_run(order, key, run, live);
            sets.spreads(key, draw, control, seen)
        })
    }

    fn key(&self, seed: u64, number: u64) -> u64 {
        let mut keys = (0..).map(|attempt| !key(seed, Purpose::World, [number, attempt]));
        let found = keys.find(|&key| self.may_be_world(key, seed, number));
        found.expect("the attempts have no end")
    }
}

impl Searchable for Symmetric {
    fn search<'a>(
        &'a self,
        worlds: &'a Worlds,
        roots: &'a [u32],
        control: &Control,
    ) -> Result<impl Search> {
        let mut components = UnionFind::new(self, &worlds.weights);
        Ok(move |key, seen: &mut [IntegerMoments]| components.spreads(key, roots, control, seen))
    }
}

pub struct Worlds {
    /// The values in multiples of `unit`, which add up to less than 2⁶³.
    pub weights: Vec<u64>,
    unit: f64,
    pub steps: Option<u64>,
}

impl Worlds {
    pub fn new(options: &SpreadOptions) -> Result<Self> {
        let values = &options.values;
        let total = values.iter().sum::<f64>().max(1e-280);
        let unit = (total.log2().ceil() - 62.0).exp2();
        let in_units = |value: f64| (value / unit).round();
        let inexact =
            |&&value: &&f64| (in_units(value) * unit - value).abs() > MOST_ROUNDING * value;
        if let Some(value) = values.iter().find(inexact) {
            return unsuitable(format!(
                "it cannot hold a value of {value:e} beside a total of {total:e}"
            ));
        }
        Ok(Self {
            weights: collected(values.iter().map(|&value| in_units(value) as u64)),
            unit,
            steps: options.steps,
        })
    }

    /// The value that an outcome of 1 stands for.
    pub fn unit(&self) -> f64 {
        self.unit
    }

    /// The moments of each of `nodes` in the numbered `worlds`.
    pub fn moments(
        &self,
        model: &impl Searchable,
        nodes: &[u32],
        worlds: Range<u64>,
        seed: u64,
        control: &Control,
    ) -> Result<Vec<Moments>> {
        let mut roots = copied(nodes);
        roots.sort_unstable();
        roots.dedup();
        let search = || model.search(self, &roots, control);
        let key_of = |number| model.key(seed, number);
        let seen = observe_worlds(roots.len(), worlds, key_of, control, search)?;
        let place = |i: usize| match roots.get(i) == Some(&nodes[i]) {
            true => i,
            false => roots.partition_point(|&root| root < nodes[i]),
        };
        Ok(collected(
            (0..nodes.len()).map(|i| seen[place(i)].scaled(self.unit)),
        ))
    }
}

pub fn world_key(seed: u64, number: u64) -> u64 {
    key(seed, Purpose::World, [number, 0])
}

/// `count` observers that have seen the numbered `worlds`, through one `search` for each thread.
pub fn observe_worlds<S: Search>(
    count: usize,
    worlds: Range<u64>,
    key_of: impl Fn(u64) -> u64 + Sync,
    control: &Control,
    search: impl Fn() -> Result<S> + Sync,
) -> Result<Vec<IntegerMoments>> {
    let unseen = || filled(IntegerMoments::default(), count);
    let queue = Queue::new(worlds.end.saturating_sub(worlds.start) as usize);
    let mut parts = queue.share(|| {
        let (mut observers, mut observe) = (unseen(), search()?);
        for task in queue.tasks() {
            control.check()?;
            observe(key_of(worlds.start + task as u64), &mut observers)?;
            control.advance(1);
        }
        Ok(observers)
    })?;
    let mut merged = parts.pop().unwrap_or_else(unseen);
    for part in &parts {
        (merged.iter_mut().zip(part)).for_each(|(all, own)| all.merge(own));
    }
    Ok(merged)
}
