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
use super::world_search::WorldSearch;
use crate::models::{Contact, Contacts, IndependentNodes, LinearThreshold, Symmetric, TimeOrder};
use crate::simulate::observers::{IntegerMoments, Moments, WorldObserver};
use crate::simulate::options::SpreadOptions;
use crate::support::error::{Result, unsuitable};
use crate::support::memory::{Buffer, collected, filled};
use crate::support::parallel::{Control, Queue};
use crate::support::random::{Purpose, key};

/// The share of a value that rounding to the unit may lose.
const MOST_ROUNDING: f64 = 1e-6;

/// A model with the search that suits the shape of its worlds.
pub trait Searchable: Sync {
    fn search<'a>(&'a self, worlds: &'a Worlds, control: &Control) -> Result<impl WorldSearch>;
}

impl<M: IndependentNodes> Searchable for M {
    fn search<'a>(&'a self, worlds: &'a Worlds, _: &Control) -> Result<impl WorldSearch> {
        Ok(Condensed {
            model: self,
            steps: worlds.steps,
            live: LiveEdges::new(worlds.weights.len()),
            condensation: Condensation::new(&worlds.weights),
        })
    }
}

impl Searchable for LinearThreshold {
    fn search<'a>(&'a self, worlds: &'a Worlds, _: &Control) -> Result<impl WorldSearch> {
        Ok(Forest::new(self, &worlds.weights, worlds.steps))
    }
}

impl Searchable for Contacts {
    fn search<'a>(&'a self, worlds: &'a Worlds, control: &Control) -> Result<impl WorldSearch> {
        Ok(InTimeOrder {
            model: self,
            order: self.prepared().time_order(control)?,
            live: Buffer::new(),
            sets: BitSets::new(self, &worlds.weights),
        })
    }
}

impl Searchable for Symmetric {
    fn search<'a>(&'a self, worlds: &'a Worlds, _: &Control) -> Result<impl WorldSearch> {
        Ok(UnionFind::new(self, &worlds.weights))
    }
}

struct Condensed<'a, M> {
    model: &'a M,
    steps: Option<u64>,
    live: LiveEdges,
    condensation: Condensation<'a>,
}

impl<M: IndependentNodes> WorldSearch for Condensed<'_, M> {
    fn spreads(
        &mut self,
        key: u64,
        roots: &[u32],
        control: &Control,
        record: impl FnMut(usize, u64),
    ) -> Result<()> {
        (self.live).draw(self.model.world(key), roots, self.steps, control)?;
        (self.condensation).spreads(self.steps, &self.live, roots, control, record)
    }
}

struct InTimeOrder<'a> {
    model: &'a Contacts,
    order: &'a TimeOrder,
    live: Buffer<Contact>,
    sets: BitSets<'a>,
}

impl WorldSearch for InTimeOrder<'_> {
    fn spreads(
        &mut self,
        key: u64,
        roots: &[u32],
        control: &Control,
        record: impl FnMut(usize, u64),
    ) -> Result<()> {
        self.model.draw_world(self.order, key, &mut self.live);
        self.sets.spreads(&mut self.live, roots, control, record)
    }
}

pub struct Worlds {
    /// The values in multiples of `unit`, which add up to less than 2⁶³.
    pub(super) weights: Vec<u64>,
    unit: f64,
    pub(super) steps: Option<u64>,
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
        let seen: Vec<IntegerMoments> = self.run(model, nodes, worlds, seed, control)?;
        Ok(collected(seen.iter().map(|sums| sums.scaled(self.unit))))
    }

    /// One observer for each of `nodes`, which has seen its outcomes in the numbered `worlds`.
    pub fn run<O: WorldObserver>(
        &self,
        model: &impl Searchable,
        nodes: &[u32],
        worlds: Range<u64>,
        seed: u64,
        control: &Control,
    ) -> Result<Vec<O>> {
        observe_worlds(nodes.len(), worlds, seed, control, || {
            let mut search = model.search(self, control)?;
            Ok(move |key, observers: &mut [O]| {
                search.spreads(key, nodes, control, |i, outcome| {
                    observers[i].record(outcome)
                })
            })
        })
    }
}

/// `count` observers that have seen the numbered `worlds`. `for_thread` makes the function with
/// which one thread shows them the world of a key.
pub(super) fn observe_worlds<O: WorldObserver, F: FnMut(u64, &mut [O]) -> Result<()>>(
    count: usize,
    worlds: Range<u64>,
    seed: u64,
    control: &Control,
    for_thread: impl Fn() -> Result<F> + Sync,
) -> Result<Vec<O>> {
    let queue = Queue::new(worlds.end.saturating_sub(worlds.start) as usize);
    let mut parts = queue.share(|| {
        let (mut observers, mut observe) = (filled(O::default(), count), for_thread()?);
        for task in queue.tasks() {
            control.check()?;
            observe(
                key(seed, Purpose::World, [worlds.start + task as u64, 0]),
                &mut observers,
            )?;
            control.advance(1);
        }
        Ok(observers)
    })?;
    let mut merged = parts.pop().unwrap_or_else(|| filled(O::default(), count));
    for part in &parts {
        (merged.iter_mut().zip(part)).for_each(|(all, own)| all.merge(own));
    }
    Ok(merged)
}
