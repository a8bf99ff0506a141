//! Outbreaks that run again and again in the same world: from other nodes, under other policies, or
//! at other points of a sweep.

use super::active::ActiveSet;
use super::disease::Case;
use super::outbreak::{Entry, Live, Outbreak, Time, Transmission, Transmissions};
use super::policy::Policy;
use super::reactions::Absences;
use crate::graph::contact_log::{FINE_BITS, Fine};
use crate::support::memory::Buffer;
use crate::support::random::{mix, node_from, uniform_from};

/// These keep a world's further draws apart from those of its edges and periods.
const CHANCES: u64 = u64::MAX - 1;
const START: u64 = u64::MAX - 2;
const DETECTIONS: u64 = u64::MAX - 4;
/// The nodes that are asked for their transmissions together.
const SOURCES: usize = 256;

/// A model whose draws follow from the key of a world, and not from what else was asked. All
/// outbreaks in one world are thus coupled.
pub trait Coupled: Sync {
    /// What one thread keeps of its draws.
    type Drawn: Default;

    /// Whether each transmission takes exactly one step.
    const IN_STEPS: bool = true;

    /// Whether an earlier activation never reaches fewer nodes. A set of starting nodes then
    /// reaches exactly those that one of them reaches alone.
    fn is_monotone(&self) -> bool {
        true
    }

    /// Calls `live` for the transmissions out of `source` in the world of `key`,
    /// given that it was activated at `now`.
    fn transmit(&self, drawn: &mut Self::Drawn, key: u64, source: u32, now: Time, live: impl Live);

    /// Calls `live` with the target of each transmission out of the distinct `sources`, which it may
    /// overwrite. Time must be in steps. A model may do that faster than one node at a time.
    #[inline(always)]
    fn transmit_each(
        &self,
        drawn: &mut Self::Drawn,
        key: u64,
        sources: &mut [u32],
        mut live: impl FnMut(u32),
    ) {
        for &mut source in sources {
            self.transmit(drawn, key, source, 0, |target, _, _| live(target));
        }
    }

    /// The edge of a transmission in the world of `key`.
    fn entry(&self, _key: u64, live: Transmission) -> Entry {
        live.entry
    }

    /// The course of a `node` that was activated at `now` in the world of `key`.
    fn case(&self, _key: u64, node: u32, now: Time) -> Case {
        Case::infected_at(node, now as Fine)
    }

    /// When a transmission that was stopped is tried again from the tick `from` on, if it is. Its
    /// source was activated at `since`.
    fn again(&self, _key: u64, _live: Transmission, _since: Time, _from: i128) -> Option<Time> {
        None
    }
}

/// Whether something of a given probability, such as immunity, befalls a node in the world of `key`.
#[inline]
pub(super) fn befalls(key: u64) -> impl Fn(u32, f64) -> bool + Copy {
    let key = mix(key, CHANCES);
    move |node, probability| uniform_from(mix(key, node.into())) < probability
}

/// One thread's view of the world that `key` stands for.
pub struct CoupledWorld<'m, M: Coupled> {
    pub model: &'m M,
    pub key: u64,
    pub drawn: M::Drawn,
}

impl<M: Coupled> Transmissions for CoupledWorld<'_, M> {
    const IN_STEPS: bool = M::IN_STEPS;

    #[inline(always)]
    fn transmit(&mut self, source: u32, now: Time, live: impl Live) {
        (self.model).transmit(&mut self.drawn, self.key, source, now, live);
    }
}

/// The transmissions of a world that the cuts and the absences of a policy leave.
struct UnderPolicy<'a, 'm, M: Coupled> {
    world: &'a mut CoupledWorld<'m, M>,
    policy: &'a Policy,
    absences: &'a mut Absences,
    /// The time of the last transmission that was asked about.
    now: Time,
}

impl<M: Coupled> Transmissions for UnderPolicy<'_, '_, M> {
    const TENTATIVE: bool = true;

    #[inline(always)]
    fn transmit(&mut self, source: u32, now: Time, live: impl Live) {
        if let Some(reactions) = &self.policy.reactions {
            let case = self.world.model.case(self.world.key, source, now);
            let key = mix(mix(self.world.key, DETECTIONS), source.into());
            self.absences.expect(reactions, &case, now == 0, key);
        }
        self.world.transmit(source, now, live);
    }

    #[inline(always)]
    fn confirm(&mut self, live: Transmission, since: Time) -> Option<Time> {
        let (CoupledWorld { model, key, .. }, tick) = (&self.world, live.time as i128 - 1);
        let mut from = tick;
        if let Some(reactions) = &self.policy.reactions {
            let (now, ends) = (tick << FINE_BITS, [live.source, live.target]);
            // The contacts of one time happen together, so none of them can close a group to another.
            if std::mem::replace(&mut self.now, live.time) < live.time {
                self.absences.advance(reactions, now + reactions.slack);
            }
            from = -(-self.absences.both_present(reactions, ends, now)? >> FINE_BITS);
        }
        let (cuts, until) = self.policy.cuts_at(tick);
        if from == tick && cuts.stop(model.entry(*key, live)) {
            from = until;
        }
        match from == tick {
            true => Some(live.time),
            false => model.again(*key, live, since, from),
        }
    }
}

pub struct Replay<'m, M: Coupled> {
    pub world: CoupledWorld<'m, M>,
    pub n_nodes: usize,
    steps: u64,
    /// The nodes and transmissions of the outbreaks since it was last taken.
    work: usize,
    active: ActiveSet,
    outbreak: Outbreak,
    /// The nodes that [`extend`](Self::extend) asks next.
    sources: Buffer<u32>,
    absences: Absences,
}

impl<'m, M: Coupled> Replay<'m, M> {
    pub fn new(model: &'m M, n_nodes: usize, steps: u64) -> Self {
        let (key, drawn) = Default::default();
        Self {
            world: CoupledWorld { model, key, drawn },
            n_nodes,
            steps,
            work: 0,
            active: ActiveSet::new(n_nodes),
            outbreak: Outbreak::new(n_nodes),
            sources: Buffer::with_capacity(SOURCES),
            absences: Absences::default(),
        }
    }

    pub fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.work)
    }

    #[inline]
    pub fn befalls(&self) -> impl Fn(u32, f64) -> bool + Copy + use<M> {
        befalls(self.world.key)
    }

    #[inline]
    pub fn random_node(&self) -> u32 {
        node_from(mix(self.world.key, START), self.n_nodes)
    }

    /// The nodes of `start`, or else this world's random node.
    #[inline]
    pub fn starters<'s>(
        &self,
        start: Option<&'s [u32]>,
    ) -> impl Iterator<Item = u32> + Clone + use<'s, M> {
        let random = (start.is_none()).then(|| self.random_node());
        start.unwrap_or_default().iter().copied().chain(random)
    }

    /// The nodes of the last outbreak, in the order of time.
    #[inline]
    pub fn active(&self) -> &ActiveSet {
        &self.active
    }

    /// When an active node was activated.
    #[inline]
    pub fn time(&self, node: u32) -> Time {
        self.outbreak.time(node)
    }

    /// The cases of the last outbreak, in the order of time.
    pub(super) fn cases(&self) -> impl Iterator<Item = Case> {
        self.active.all().iter().map(|&node| Case {
            infector: self.outbreak.infector(node),
            ..(self.world.model).case(self.world.key, node, self.time(node))
        })
    }

    /// Whether the time of a node's activation matters for whom it reaches.
    pub fn is_timed(&self) -> bool {
        !M::IN_STEPS || self.steps != u64::MAX
    }

    /// Runs an outbreak that nothing stops, and returns the nodes that it reaches.
    #[inline(always)]
    pub fn run_from(&mut self, starters: impl IntoIterator<Item = u32>) -> &[u32] {
        self.run::<false>(starters, |_| true)
    }

    /// Makes nobody active, for [`extend`](Self::extend).
    pub fn clear(&mut self) {
        self.active.start([]);
    }

    /// Activates `node` too, and returns it with all that it adds to the outbreak, or nothing if it
    /// was active. No times are kept, so the outbreak must not be [timed](Self::is_timed).
    pub fn extend(&mut self, node: u32) -> &[u32] {
        let (active, CoupledWorld { model, key, drawn }) = (&mut self.active, &mut self.world);
        let (before, sources) = (active.all().len(), &mut self.sources);
        active.activate(node);
        let (mut asked, mut work) = (active.all().len(), 1);
        sources.push(node);
        while !sources.is_empty() {
            work += sources.len();
            model.transmit_each(drawn, *key, sources, |target| {
                work += 1;
                active.activate(target);
            });
            sources.clear();
            sources.extend(active.all()[asked..].iter().take(SOURCES).copied());
            asked += sources.len();
        }
        self.work += work;
        &active.all()[before..]
    }

    /// Runs an outbreak among the nodes that are open, and returns those that it reaches.
    #[inline(always)]
    pub fn run_among(
        &mut self,
        starters: impl Iterator<Item = u32>,
        is_open: impl Fn(u32) -> bool,
    ) -> &[u32] {
        self.run::<false>(starters.filter(|&node| is_open(node)), |live| {
            is_open(live.target)
        })
    }

    /// Runs an outbreak under any policy. It returns the nodes that it reaches, and the sum over all
    /// nodes of their time away, in fine units.
    pub fn run_under(
        &mut self,
        policy: &Policy,
        starters: impl Iterator<Item = u32>,
    ) -> (&[u32], f64) {
        let befalls = self.befalls();
        let is_open = |node| !befalls(node, policy.efficacy(node));
        let (outbreak, active) = (&mut self.outbreak, &mut self.active);
        outbreak.forget(active);
        active.start(starters.filter(|&node| is_open(node)));
        let left = &mut UnderPolicy {
            world: &mut self.world,
            policy,
            absences: &mut self.absences,
            now: 0,
        };
        let passes = |live: Transmission| is_open(live.target);
        outbreak.follow::<false, _>(active, left, u64::MAX, passes, |_, _, _| ());
        let absence = (policy.reactions.as_ref()).map_or(0.0, |own| self.absences.finish(own));
        (active.reached(), absence)
    }

    /// Runs an outbreak, and returns the nodes that it reaches. `TIES` and `passes` are as in
    /// [`Outbreak::follow`].
    #[inline(always)]
    pub fn run<const TIES: bool>(
        &mut self,
        starters: impl IntoIterator<Item = u32>,
        passes: impl FnMut(Transmission) -> bool,
    ) -> &[u32] {
        let (outbreak, active, world) = (&mut self.outbreak, &mut self.active, &mut self.world);
        outbreak.forget(active);
        active.start(starters);
        let count = outbreak.follow::<TIES, _>(active, world, self.steps, passes, |_, _, _| ());
        self.work += 1 + count + active.all().len();
        active.reached()
    }
}
