//! Cascades along a log of contacts that can run again in the same world.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::contacts::{Contacts, Recovery};
use super::disease::Case;
use super::exposure::{CERTAIN, Exposure, Infectious, LAST_TICK, Window};
use super::outbreak::{Entry, Event, Live, Time, Transmission};
use super::prepared::{Contact, PreparedLog};
use super::replay::Coupled;
use super::resistances::{Points, Resistances};
use crate::support::error::{Result, require};
use crate::support::memory::{Buffer, collected};
use crate::support::random::mix;

/// A node keeps the draws of up to this many runs more than twice those that it needs now.
const SPARE_RUNS: i128 = 8;

/// The same model at the points of a sweep. A cascade begins at the same time at all points, and a
/// node has the same periods. On a log that repeats, each run has draws of its own.
pub struct CoupledContacts {
    pub model: Contacts,
    points: Points,
    source: Source,
}

/// What draws the contacts that are live at the last point.
enum Source {
    Instants(Resistances),
    Exposure(Exposure),
}

/// The live contacts that each node has drawn last. All cascades in a world use them again.
#[derive(Default)]
pub struct LiveContacts {
    /// The point of the sweep at which cascades run.
    pub point: u32,
    of_nodes: Vec<Drawn>,
    /// Scratch space for one node's transmissions, where some are along certain contacts that last.
    with_certain: Buffer<LiveContact>,
}

#[derive(Default)]
struct Drawn {
    /// The key of the world, and the runs of the log.
    covers: Option<(u64, RangeInclusive<i128>)>,
    /// In the order of time.
    contacts: Buffer<LiveContact>,
}

#[derive(Clone, Copy)]
struct LiveContact {
    /// The tick and the target.
    event: Event,
    position: u32,
    first_point: u32,
    resistance: f64,
}

impl CoupledContacts {
    pub fn new(log: Arc<PreparedLog>, recovery: Option<Recovery>, points: Points) -> Result<Self> {
        let model = Contacts::new(log, recovery, None)?;
        let log = model.log();
        require(
            model.has_short_period(),
            "sweeps, policies and selection cannot follow an infectious period of more than 1,000 cycles; give a shorter period or a longer cycle",
        )?;
        let source = if model.exposure().is_some() {
            let strongest = match points.at_last(log)? {
                Some(log) => Arc::new(PreparedLog::new(log)),
                None => model.prepared().clone(),
            };
            let exposure = Exposure::new(strongest, *model.disease(), points.lower_certainty());
            require(
                exposure.has_few_points(1.0 + model.runs_in_period()),
                "the contacts that last transmit too often for sweeps, policies and selection, which draw every transmission; give a lower rate, or a probability of 1",
            )?;
            Source::Exposure(exposure)
        } else {
            let (offsets, probabilities) = (log.offsets(), log.probabilities());
            Source::Instants(Resistances::new(points.clone(), offsets, probabilities))
        };
        Ok(Self {
            model,
            points,
            source,
        })
    }

    /// Adds to `live` the live contacts of one `run` of the log from the world's beginning on, each
    /// with its first point, in the order of time.
    pub fn draw_run(&self, key: u64, run: i128, live: &mut Buffer<(Contact, u32)>) {
        let (first, known) = (self.model.first_tick(key, run), live.len());
        for source in self.model.log().nodes() {
            self.draw_row(key, source, (run, 0), |found| {
                let tick = found.event.time() as u64;
                let contact = Contact {
                    tick,
                    source,
                    target: found.event.node(),
                };
                if i128::from(tick) >= first {
                    live.push((contact, found.first_point));
                }
            });
        }
        live[known..].sort_unstable_by_key(|found| found.0.tick);
    }

    /// Draws the live contacts of `node` in one `run` of the log, with ticks counted from `shift`.
    #[inline(always)]
    fn draw_row(
        &self,
        key: u64,
        node: u32,
        (run, shift): (i128, i128),
        mut found: impl FnMut(LiveContact),
    ) {
        let log = self.model.log();
        let at = |tick: u64| shift as Time + Time::from(tick);
        match &self.source {
            Source::Instants(resistances) => {
                let (row, key) = ((node, log.span(node)), mix(key, run as u64));
                resistances.draw(
                    row,
                    log.probabilities(),
                    key,
                    1.0,
                    #[inline(always)]
                    |entry| {
                        found(self.live_contact(entry, at(log.ticks()[entry.edge])));
                    },
                );
            }
            Source::Exposure(exposure) => {
                exposure.draw_points(key, node, run, |entry, tick| {
                    found(self.live_contact(entry, at(tick)))
                });
            }
        }
    }

    #[inline(always)]
    fn live_contact(&self, Entry { edge, resistance }: Entry, tick: Time) -> LiveContact {
        let log = self.model.log();
        let (probability, hazard) = (|| log.probabilities()[edge], || log.hazard(edge));
        LiveContact {
            event: Event::new(tick, log.targets()[edge]),
            position: edge as u32,
            first_point: self.points.first_point(resistance, probability, hazard) as u32,
            resistance,
        }
    }

    /// A `node` that was activated at `now`, and is infectious in this `window`.
    fn infectious(&self, key: u64, node: u32, window: Window, now: Time) -> Infectious {
        Infectious {
            node,
            window,
            opens: self.model.opening(window, now),
            rate: self.model.disease().symptoms_in_world(key, node).1,
        }
    }

    /// Lists the transmissions of a `case` along its certain contacts, and then the `later` ones.
    #[inline(never)]
    fn list_certain(
        &self,
        exposure: &Exposure,
        case: Infectious,
        later: &[LiveContact],
        list: &mut Buffer<LiveContact>,
    ) {
        list.clear();
        exposure.along_certain(case, |edge, tick| {
            let resistance = CERTAIN;
            list.push(self.live_contact(Entry { edge, resistance }, tick as Time));
        });
        list.extend_from_slice(later);
    }

    /// Sees to it that `drawn` holds the live contacts of `node` in the runs that `window` meets.
    #[inline(always)]
    fn cover(&self, drawn: &mut Drawn, key: u64, node: u32, window: Window) {
        let cycle = self.model.log().timing().cycle;
        let (mut first, mut last) = window.runs(cycle).into_inner();
        if let Some((_, runs)) = drawn.covers.as_ref().filter(|known| known.0 == key) {
            let both = [first.min(*runs.start()), last.max(*runs.end())];
            if both == [*runs.start(), *runs.end()] {
                return;
            }
            if both[1] - both[0] <= 2 * (last - first) + SPARE_RUNS {
                [first, last] = both;
            }
        }
        drawn.covers = Some((key, first..=last));
        drawn.contacts.clear();
        for run in first..=last {
            let shift = run * i128::from(cycle.unwrap_or(0));
            self.draw_row(key, node, (run, shift), |found| drawn.contacts.push(found));
        }
        if self.model.log().ends().is_some() {
            drawn.contacts.sort_unstable_by_key(|found| found.event);
        }
    }
}

impl Coupled for CoupledContacts {
    type Drawn = LiveContacts;

    const IN_STEPS: bool = false;

    fn is_monotone(&self) -> bool {
        !self.model.recovers()
    }

    fn case(&self, key: u64, node: u32, now: Time) -> Case {
        self.model.case_in_world(key, node, now)
    }

    /// Only a certain contact that lasts is tried again. All others have listed their later points.
    fn again(&self, key: u64, live: Transmission, since: Time, from: i128) -> Option<Time> {
        let (log, Entry { edge, resistance }) = (self.model.log(), live.entry);
        let [first, last] = log.interval(edge);
        if first == last || log.probabilities()[edge] < 1.0 || resistance < CERTAIN {
            return None;
        }
        let window = self.model.window_in_world(key, live.source, since)?;
        let case = self.infectious(key, live.source, window, since);
        Some(case.again(log, edge, from)? as Time + 1)
    }

    #[inline(always)]
    fn transmit(
        &self,
        drawn: &mut LiveContacts,
        key: u64,
        source: u32,
        now: Time,
        mut live: impl Live,
    ) {
        let model = &self.model;
        let Some(window) = model.window_in_world(key, source, now) else {
            return;
        };
        if drawn.of_nodes.is_empty() {
            drawn.of_nodes = collected(model.log().nodes().map(|_| Drawn::default()));
        }
        let own = &mut drawn.of_nodes[source as usize];
        self.cover(own, key, source, window);
        let tick = |contact: &LiveContact| contact.event.time() as i128;
        let mut later = &own.contacts[own.contacts.partition_point(|c| tick(c) < window.first)..];
        if let Source::Exposure(exposure) = &self.source
            && exposure.has_certain
        {
            let case = self.infectious(key, source, window, now);
            self.list_certain(exposure, case, later, &mut drawn.with_certain);
            later = &drawn.with_certain;
        }
        for contact in later.iter().take_while(|c| tick(c) <= window.last) {
            if contact.first_point <= drawn.point {
                let (edge, resistance) = (contact.position as usize, contact.resistance);
                let time = tick(contact).min(LAST_TICK) as Time + 1;
                live(contact.event.node(), time, Entry { edge, resistance });
            }
        }
    }
}
