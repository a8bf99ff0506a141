//! What a trial costs on a log of contacts in each way of running it, in about nanoseconds.
//!
//! A few cascades of a fixed seed are counted, and the counts get prices that are fitted to the
//! public logs. The clock is never read.

use super::estimators::{BLOCK, MOST_FORWARD_CONTACTS, backward_work};
use crate::models::{Cascade, Contacts, Model};
use crate::support::error::Result;
use crate::support::parallel::Control;
use crate::support::random::{Purpose, Rng};

/// The price of each node and each transmission of a cascade.
const EVENT: f64 = 70.0;
const TRANSMISSION: f64 = 15.0;
/// Of a world, and of each live contact that it draws.
const WORLD: f64 = 400.0;
const DRAWN_CONTACT: f64 = 15.0;
/// Of linking a live contact for the forward pass, of a visit to one, and of an infection that is
/// carried into another run of the log.
const LINKED_CONTACT: f64 = 18.0;
const VISITED_CONTACT: f64 = 10.0;
const CARRIED_INFECTION: f64 = 15.0;
/// Of each set that the backward pass joins.
const JOINED_SET: f64 = 3.0;
/// Of each node and each live contact of a run, where they are drawn node by node.
const COUPLED_NODE: f64 = 15.0;
const COUPLED_CONTACT: f64 = 40.0;
/// Of each contact in the sorting of the log by time.
const SORTED_CONTACT: f64 = 40.0;
/// What each world bears of the work that a run of the usual trials does for each node and contact.
const SHARE_OF_NODE: f64 = 0.05;
const SHARE_OF_CONTACT: f64 = SORTED_CONTACT / 1e4;
/// Reading a contact is this much slower on a log of more than so many.
const UNCACHED: f64 = 2.75;
const CACHED_CONTACTS: usize = 300_000;
/// The cascades may cost as much as this many trials of the cheaper kind, and this much at most.
const PILOT_TRIALS: f64 = 100.0;
const MOST_COST: f64 = 2e7;
/// One large cascade says little about how often they come, so this many may cost more.
const FEWEST_CASCADES: f64 = 32.0;
const MOST_COST_OF_FEWEST: f64 = 1e8;

#[derive(Debug, Clone, Copy)]
pub struct LogCosts {
    pub plain: f64,
    /// It is infinite if the nodes cannot share a world.
    pub worlds: f64,
    /// The same if the world is followed forwards.
    pub forward: f64,
    /// What drawing the world of a sweep adds: for the outbreaks alone, and as a whole.
    pub coupled_outbreaks: f64,
    pub coupled_world: f64,
}

/// How many times as long it takes to read a contact of the log as one in the cache.
pub fn slowness(model: &Contacts) -> f64 {
    match model.log().n_edges() > CACHED_CONTACTS {
        true => UNCACHED,
        false => 1.0,
    }
}

/// About how many contacts of `nodes` are live in one run of the log, at any time.
pub fn live_contacts(model: &Contacts, nodes: &[u32]) -> f64 {
    let (rows, line) = (
        nodes.iter().map(|&node| model.log().span(node)),
        model.prepared().line(),
    );
    rows.map(|row| line.start(&row, row.end).min(row.len() as f64))
        .sum()
}

/// The cost of a cascade of so many nodes and transmissions.
pub fn of_cascade(model: &Contacts, nodes: usize, transmissions: f64) -> f64 {
    // Each node that is reached searches its row, and so waits for memory more than once.
    let reached = (2.0 * slowness(model) - 1.0) * nodes.saturating_sub(1) as f64;
    EVENT * (1.0 + reached) + TRANSMISSION * transmissions
}

/// That of a forward pass which has drawn so many live contacts, and made so many visits to them.
pub fn of_forward_pass(model: &Contacts, [drawn, visits]: [usize; 2]) -> f64 {
    let each = slowness(model) * DRAWN_CONTACT + LINKED_CONTACT;
    WORLD + each * drawn as f64 + VISITED_CONTACT * visits as f64
}

/// That of sorting the log by time, and of one pass over all its contacts. It is infinite if the
/// pass could take too much memory, or many runs of the log.
pub fn of_first_world(model: &Contacts) -> f64 {
    let count = model.log().n_edges();
    let is_long = count > MOST_FORWARD_CONTACTS || model.runs_in_period() > 1.0;
    match model.has_worlds().is_err() || (model.recovers() && is_long) {
        true => f64::INFINITY,
        false => (SORTED_CONTACT + DRAWN_CONTACT + LINKED_CONTACT) * count as f64,
    }
}

/// What the cascades of one trial of the nodes hold together.
#[derive(Default)]
struct Counts {
    cost: f64,
    /// The cascades with a transmission.
    firing: f64,
    nodes: f64,
    transmissions: f64,
    /// The live contacts of their nodes in one run.
    live: f64,
    /// The ticks that the longest lasts.
    longest: i128,
}

impl Counts {
    fn new(
        model: &Contacts,
        nodes: Option<&[u32]>,
        affordable: f64,
        control: &Control,
    ) -> Result<Self> {
        let asked = nodes.map_or(model.n_nodes(), <[u32]>::len);
        let (mut cascade, mut rng) = (Cascade::new(model), Rng::new(0, Purpose::Pilot, [0, 0]));
        let (mut sums, mut cascades) = (Self::default(), 0.0);
        while cascades < PILOT_TRIALS * asked as f64
            && sums.cost
                < if cascades < FEWEST_CASCADES {
                    MOST_COST_OF_FEWEST
                } else {
                    affordable
                }
        {
            control.check()?;
            let place = rng.node(asked);
            cascade.start(&[nodes.map_or(place, |nodes| nodes[place as usize])]);
            let course = cascade.course(i128::MAX, &mut rng);
            let (active, transmissions) = (cascade.active(), course.transmissions as f64);
            // Within a period of many runs, a node jumps along each run, or draws for each contact.
            let contacts = active.iter().map(|&node| model.log().span(node).len());
            let jumps =
                (model.runs_in_period() * active.len() as f64).min(contacts.sum::<usize>() as f64);
            cascades += 1.0;
            sums.cost += of_cascade(model, course.nodes, transmissions + jumps);
            sums.firing += f64::from(transmissions > 0.0);
            sums.nodes += course.nodes as f64;
            sums.transmissions += transmissions;
            sums.live += live_contacts(model, active);
            sums.longest =
                (sums.longest).max(course.window.last.saturating_sub(course.window.first));
        }
        let Self {
            cost,
            firing,
            nodes,
            transmissions,
            live,
            ..
        } = &mut sums;
        for sum in [cost, firing, nodes, transmissions, live] {
            *sum *= asked as f64 / cascades.max(1.0);
        }
        Ok(sums)
    }
}

impl LogCosts {
    /// For one trial of each of the `nodes`, or else of all.
    pub fn new(model: &Contacts, nodes: Option<&[u32]>, control: &Control) -> Result<Self> {
        let (log, live) = (model.log(), model.live_in_world());
        let coupled = |nodes: f64, live: f64| COUPLED_NODE * nodes + COUPLED_CONTACT * live;
        let one_draw = WORLD
            + match model.draws_by_node() {
                true => coupled(log.n_nodes() as f64, live),
                false => slowness(model) * DRAWN_CONTACT * live,
            };
        let counts = Counts::new(
            model,
            nodes,
            (PILOT_TRIALS * one_draw).min(MOST_COST),
            control,
        )?;
        // On a log that repeats, all nodes have a bit, and each block of them draws every run until
        // its last outbreak ends.
        let (cycle, period) = (log.timing().cycle, model.runs_in_period());
        let starts = cycle.map_or(counts.firing, |_| {
            nodes.map_or(log.n_nodes(), <[u32]>::len) as f64
        });
        let blocks = (starts / BLOCK as f64).ceil().max(1.0);
        let runs = cycle.map_or(1.0, |cycle| 1.0 + counts.longest as f64 / cycle as f64);
        let draws = cycle.map_or(1.0, |_| runs * blocks);
        let visits = (counts.transmissions.max(period * counts.live)).min(blocks * runs * live);
        let carried = cycle.map_or(0.0, |_| (1.0 + period) * counts.nodes.min(starts + visits));

        let forward = match model.shares_worlds().is_ok() && live <= MOST_FORWARD_CONTACTS as f64 {
            true => {
                LINKED_CONTACT * draws * live
                    + VISITED_CONTACT * visits
                    + CARRIED_INFECTION * carried
            }
            false => f64::INFINITY,
        };
        let backward = match model.recovers() || model.has_worlds().is_err() {
            true => f64::INFINITY,
            false => JOINED_SET * backward_work(live, log.n_nodes()),
        };
        let once = SHARE_OF_NODE * log.n_nodes() as f64 + SHARE_OF_CONTACT * log.n_edges() as f64;
        let coupled_world = runs
            * coupled(
                log.n_nodes() as f64,
                live.max(log.probabilities().iter().sum()),
            );
        let coupled_outbreaks = (1.0 + period) * coupled(counts.nodes, counts.live);
        Ok(Self {
            plain: counts.cost,
            worlds: once + draws * one_draw + forward.min(backward),
            forward: once + draws * one_draw + forward,
            coupled_outbreaks: coupled_outbreaks.min(coupled_world)
                + TRANSMISSION * period * counts.live,
            coupled_world,
        })
    }
}
