//! The forward pass: many outbreaks in one world of a log, each with a bit.
//!
//! In a world, a node has the same periods whichever outbreak reaches it. The outbreaks that reach
//! it through one contact are therefore all infectious for the same stretch of its own live
//! contacts, which is found once for the world. Their set is toggled where that stretch begins and
//! ends, and each contact hands what it holds on to the next one of its source. No bit is toggled
//! twice, because an outbreak reaches a node once.
//!
//! The outbreaks run in blocks, and a block visits only the contacts at which one of its outbreaks
//! is infectious. On a log that repeats, it takes one run after another, and carries over the
//! infections that outlast a run.

use std::hint::select_unpredictable;
use std::ops::{BitOr, BitXor, Range};

use super::sets::{Draw, Rows, Weights, combined, sets_in};
use crate::models::{Contact, Contacts, Window, WorldTimes};
use crate::support::error::Result;
use crate::support::memory::{Buffer, prefetch};
use crate::support::parallel::{Control, vectorised};

/// The words of a wide set. A narrow one has a single word.
const WIDE: usize = 4;
/// The most outbreaks in a block.
pub const BLOCK: usize = 64 * WIDE;
/// Wide sets pay once a node that a block reaches is in this many of its outbreaks on average.
const OVERLAP: f64 = 1.75;
/// The first outbreaks begin earliest, so later ones take about this share of their work.
const LATER_SHARE: f64 = 0.33;
/// It is quicker to take every contact than to look for the next, if one in this many is visited.
const DENSE: usize = 4;

/// A live contact. Other contacts are named by their positions, and none by the number of all.
#[derive(Clone, Copy, Default)]
struct Step {
    target: u32,
    /// The next contact of its source.
    next: u32,
    /// The first contact of its target at which that would be infectious, and the first after those.
    infectious: [u32; 2],
}

/// The live contacts of one run of the log, linked to each other.
#[derive(Default)]
struct Run {
    /// After the last contact, both have an entry for none, which is later than all.
    steps: Buffer<Step>,
    ticks: Buffer<u64>,
    /// For each row, its first contact.
    firsts: Buffer<u32>,
    /// For each row, how long after its infection it becomes infectious, and ceases to be. Where all
    /// nodes have the same periods, there is one entry.
    delays: Buffer<[u64; 2]>,
    /// For each row, the last answer of [`Run::advance`].
    cursors: Buffer<[u32; 2]>,
    /// Whether an infection can go back to an earlier contact, as it may along chained ties.
    goes_back: bool,
}

impl Run {
    #[inline(always)]
    fn len(&self) -> usize {
        self.steps.len() - 1
    }

    /// Links the `live` contacts, which it uses up.
    fn set(&mut self, live: &mut [Contact], rows: &mut Rows, times: &WorldTimes) {
        rows.number(live.iter_mut().map(|c| [&mut c.source, &mut c.target]));
        let wanted = match times.are_fixed() {
            true => rows.nodes.len().min(1),
            false => rows.nodes.len(),
        };
        let unknown = &rows.nodes[self.delays.len()..wanted];
        (self.delays).extend(unknown.iter().map(|&node| bounds(times.after(node, 0), 0)));

        self.goes_back = false;
        self.ticks.clear();
        self.ticks.extend(live.iter().map(|contact| contact.tick));
        self.ticks.push(u64::MAX);
        self.firsts.clear();
        self.firsts.resize(rows.nodes.len(), live.len() as u32);
        self.steps.resize(live.len() + 1, Step::default());
        self.steps[live.len()].next = live.len() as u32;
        for (position, (contact, step)) in live.iter().zip(self.steps.iter_mut()).enumerate().rev()
        {
            let first = &mut self.firsts[contact.source as usize];
            (step.target, step.next) = (contact.target, std::mem::replace(first, position as u32));
        }
        self.cursors.clear();
        self.cursors.extend(self.firsts.iter().map(|&at| [at; 2]));
        for (position, &Contact { tick, target, .. }) in live.iter().enumerate() {
            let delays = self.delays[(target as usize).min(self.delays.len() - 1)];
            let bounds = delays.map(|delay| tick.saturating_add(delay));
            let infectious = self.advance(target, bounds);
            self.steps[position].infectious = infectious;
            self.goes_back |= (infectious[0] as usize) < position;
        }
    }

    /// For each of the `bounds`, the first contact of `row` that is not before it. They are no
    /// earlier than the last ones for this row.
    #[inline(always)]
    fn advance(&mut self, row: u32, bounds: [u64; 2]) -> [u32; 2] {
        let (mut found, ticks) = (self.cursors[row as usize], &self.ticks[..]);
        let steps = &self.steps[..ticks.len()];
        for (at, bound) in found.iter_mut().zip(bounds) {
            // Most cursors move by two contacts at most, for which a branch could not be foreseen.
            for _ in 0..2 {
                let (is_early, next) = (ticks[*at as usize] < bound, steps[*at as usize].next);
                *at = select_unpredictable(is_early, next, *at);
            }
            while ticks[*at as usize] < bound {
                *at = steps[*at as usize].next;
            }
        }
        self.cursors[row as usize] = found;
        found
    }

    /// The stretch of the contacts of `row` that lie within `bounds`, whatever was asked before.
    #[inline(always)]
    fn stretch(&mut self, row: u32, bounds: [u64; 2]) -> [u32; 2] {
        self.cursors[row as usize] = [self.firsts[row as usize]; 2];
        self.advance(row, bounds)
    }
}

/// The first tick of a `window` and the first after it, in the run that begins at the tick `shift`.
#[inline(always)]
fn bounds(window: Window, shift: i128) -> [u64; 2] {
    [window.first, window.last + 1].map(|tick| (tick - shift).clamp(0, u64::MAX.into()) as u64)
}

/// The outbreaks of a block in which a row is infectious during a window.
struct Infection<const WORDS: usize> {
    row: u32,
    window: Window,
    set: [u64; WORDS],
}

/// The state of one block. Between blocks, all its words are 0.
#[derive(Default)]
struct Block {
    /// For each contact, the outbreaks that are toggled at it, and a bit if it awaits a visit.
    toggled: Buffer<u64>,
    awaiting: Buffer<u64>,
    /// For each row, the outbreaks that have reached it, and first among `rows` those with any.
    reached: Buffer<u64>,
    rows: Buffer<u32>,
    n_reached: usize,
    /// The contacts that may await a visit.
    awaited: Range<usize>,
    visits: usize,
    /// Whether the last pass visited a large share of the contacts.
    is_dense: bool,
}

impl Block {
    #[inline(always)]
    fn start<const WORDS: usize>(&mut self, n_rows: usize, row: u32, set: [u64; WORDS]) {
        let reached = &mut sets_in::<WORDS>(&mut self.reached, n_rows)[row as usize];
        self.rows.resize(self.rows.len().max(n_rows + 1), 0);
        self.rows[self.n_reached] = row;
        self.n_reached += usize::from(is_empty(*reached));
        *reached = combined(*reached, set, u64::bitor);
    }

    /// Makes a `set` of outbreaks infectious along a `stretch` of the contacts of one row.
    #[inline(always)]
    fn infect<const WORDS: usize>(&mut self, run: &Run, stretch: [u32; 2], set: [u64; WORDS]) {
        let toggled = sets_in::<WORDS>(&mut self.toggled, run.ticks.len());
        for at in stretch {
            toggled[at as usize] = combined(toggled[at as usize], set, u64::bitxor);
        }
        let (at, words) = (stretch[0] as usize, run.ticks.len().div_ceil(64));
        self.awaiting.resize(words.max(self.awaiting.len()), 0);
        self.awaiting[at / 64] |= 1 << (at % 64);
        let Step {
            target, infectious, ..
        } = run.steps[at];
        prefetch(
            sets_in::<WORDS>(&mut self.reached, run.firsts.len()),
            target as usize,
        );
        prefetch(toggled, infectious[0] as usize);
        self.awaited = match self.awaited.is_empty() {
            true => at..at + 1,
            false => self.awaited.start.min(at)..self.awaited.end.max(at + 1),
        };
    }

    /// Follows the outbreaks to the end of the `run`. `outlasting(position, set)` sees the infections
    /// that its last contacts do not end.
    #[inline(always)]
    fn follow<const WORDS: usize>(
        &mut self,
        run: &Run,
        control: &Control,
        outlasting: impl FnMut(usize, [u64; WORDS]),
    ) -> Result<()> {
        let awaited = std::mem::take(&mut self.awaited);
        if awaited.is_empty() {
            return Ok(());
        }
        let first = awaited.start;
        // Each return to an earlier contact would take all the contacts of its time again.
        self.is_dense &= !run.goes_back;
        let (visits, end) = match self.is_dense {
            true => self.pass::<WORDS, true>(run, awaited, control, outlasting)?,
            false => self.pass::<WORDS, false>(run, awaited, control, outlasting)?,
        };
        if self.is_dense {
            self.awaiting[first / 64..=end / 64].fill(0);
        }
        self.awaiting[run.len() / 64] = 0;
        sets_in(&mut self.toggled, run.ticks.len())[run.len()] = [0; WORDS];
        self.is_dense = DENSE * visits > end - first;
        self.visits += visits;
        Ok(())
    }

    /// Takes `EVERY` contact from the first `awaited` one on, or only those that await a visit.
    /// Returns how many of them held an outbreak, and a position after which none did.
    #[inline(always)]
    fn pass<const WORDS: usize, const EVERY: bool>(
        &mut self,
        run: &Run,
        awaited: Range<usize>,
        control: &Control,
        mut outlasting: impl FnMut(usize, [u64; WORDS]),
    ) -> Result<(usize, usize)> {
        let (steps, none, mut count) = (&run.steps[..], run.len(), self.n_reached);
        let toggled = sets_in::<WORDS>(&mut self.toggled, steps.len());
        let reached = sets_in::<WORDS>(&mut self.reached, run.firsts.len());
        let (awaiting, rows) = (&mut self.awaiting[..], &mut self.rows[..]);
        let (mut at, mut end, mut visits) = (awaited.start, awaited.end.min(none), 0);
        // With chained ties, an infection may go back to an earlier contact of the same time. The
        // pass returns there once it is at the end of that time, before any later contact.
        let (mut back, mut stop) = (none, none);
        loop {
            if !EVERY {
                let (mut word, last_word) = (at / 64, end.min(stop) / 64);
                let mut bits = awaiting[word] & (u64::MAX << (at % 64));
                while bits == 0 && word < last_word {
                    word += 1;
                    bits = awaiting[word];
                }
                at = 64 * word + bits.trailing_zeros() as usize;
            }
            if at >= end.min(stop) {
                if back == none {
                    self.n_reached = count;
                    return Ok((visits, end));
                }
                control.check()?;
                (at, back, stop) = (back, none, none);
                continue;
            }
            let Step {
                target,
                next,
                infectious,
            } = steps[at];
            let (next, [first, after]) = (next as usize, infectious.map(|at| at as usize));
            let held = std::mem::replace(&mut toggled[at], [0; WORDS]);
            let before = reached[target as usize];
            let fresh = combined(held, before, |held, before| held & !before);
            let (holds, infects) = (!is_empty(held), !is_empty(fresh));
            reached[target as usize] = combined(before, held, u64::bitor);
            toggled[next] = combined(toggled[next], held, u64::bitxor);
            toggled[first] = combined(toggled[first], fresh, u64::bitxor);
            toggled[after] = combined(toggled[after], fresh, u64::bitxor);
            if !EVERY {
                awaiting[at / 64] &= !(1 << (at % 64));
            }
            for (at, awaits) in [(next, holds), (first, infects)] {
                let awaits = awaits & (at != none);
                end = end.max(usize::from(awaits) * (at + 1));
                if !EVERY {
                    awaiting[at / 64] |= u64::from(awaits) << (at % 64);
                    prefetch(steps, at);
                }
            }
            rows[count] = target;
            count += usize::from(infects & is_empty(before));
            visits += usize::from(holds);
            if infects & (after == none) {
                outlasting(at, fresh);
            }
            if first < at && infects {
                if back == none {
                    stop = at + run.ticks[at..].partition_point(|&tick| tick == run.ticks[at]);
                }
                back = back.min(first);
            }
            at += 1;
        }
    }

    /// Ends the block, and sets `totals` to the weight that each outbreak holds. Returns whether
    /// they overlap enough for wide sets.
    #[inline(always)]
    fn count<const WORDS: usize>(
        &mut self,
        nodes: &[u32],
        weights: Weights,
        totals: &mut [u64],
    ) -> bool {
        const LOWEST_BITS: u64 = u64::MAX / 255;
        let (reached, mut members) = (sets_in::<WORDS>(&mut self.reached, nodes.len()), 0);
        let mut sums = [[0; 64]; WORDS];
        for rows in self.rows[..self.n_reached].chunks(255) {
            // Each byte of word `w` in `counts[k]` counts bit k of that byte in word `w` of the sets.
            let mut counts = [[0; WORDS]; 8];
            let common = weights.common.filter(|_| WORDS > 1);
            for &row in rows {
                let set = std::mem::replace(&mut reached[row as usize], [0; WORDS]);
                let weight = weights.of(nodes[row as usize]);
                members += set.iter().map(|w| w.count_ones() as usize).sum::<usize>();
                if common.is_none() {
                    for (mut word, sums) in set.into_iter().zip(&mut sums) {
                        while word != 0 {
                            sums[word.trailing_zeros() as usize] += weight;
                            word &= word - 1;
                        }
                    }
                } else if weight > 0 {
                    for (k, counts) in counts.iter_mut().enumerate() {
                        *counts =
                            combined(*counts, set, |sum, word| sum + (word >> k & LOWEST_BITS));
                    }
                }
            }
            if let Some(weight) = common {
                for (word, sums) in sums.iter_mut().enumerate() {
                    for (bit, sum) in sums.iter_mut().enumerate() {
                        *sum += weight * (counts[bit % 8][word] >> (bit / 8 * 8) & 255);
                    }
                }
            }
        }
        totals.copy_from_slice(&sums.as_flattened()[..totals.len()]);
        members as f64 >= OVERLAP * std::mem::take(&mut self.n_reached) as f64
    }
}

#[inline(always)]
fn is_empty<const WORDS: usize>(set: [u64; WORDS]) -> bool {
    set.into_iter().fold(0, u64::bitor) == 0
}

/// The outbreaks that a call follows. Each starts at the `shared` rows, and at one of its `own`.
#[derive(Default)]
struct Starts {
    shared: Buffer<u32>,
    own: Buffer<u32>,
    /// Unless the log repeats, the contacts at which each of those rows is infectious.
    stretches: Buffer<[u32; 2]>,
}

pub struct Forward<'a> {
    model: &'a Contacts,
    pub(super) weights: Weights<'a>,
    rows: Rows,
    starts: Starts,
    live: Buffer<Contact>,
    run: Run,
    block: Block,
    /// Whether the last block would have gained from wide sets.
    pub(super) is_wide: bool,
    /// For each outbreak, the weight that it reaches, without that of its starting nodes.
    totals: Buffer<u64>,
    /// The live contacts that were drawn since the work was last taken.
    drawn: usize,
}

impl<'a> Forward<'a> {
    /// The model [shares worlds](Contacts::shares_worlds).
    pub fn new(model: &'a Contacts, weights: &'a [u64]) -> Self {
        Self {
            model,
            weights: Weights::new(weights),
            rows: Rows::new(weights.len()),
            starts: Starts::default(),
            live: Buffer::new(),
            run: Run::default(),
            block: Block::default(),
            is_wide: true,
            totals: Buffer::new(),
            drawn: 0,
        }
    }

    pub(super) fn repeats(&self) -> bool {
        self.model.log().timing().cycle.is_some()
    }

    /// The live contacts that were drawn, and the visits to them, since the last call.
    pub fn take_work(&mut self) -> [usize; 2] {
        [&mut self.drawn, &mut self.block.visits].map(std::mem::take)
    }

    /// On a log that does not repeat, calls `record(root, weight reached)` for each root that fires
    /// along the `live` contacts, which it uses up. It gives up, and says so, if that would take
    /// more than `most_visits`.
    pub(super) fn alone(
        &mut self,
        key: u64,
        live: &mut [Contact],
        is_root: impl Fn(u32) -> bool,
        most_visits: f64,
        control: &Control,
        mut record: impl FnMut(u32, u64),
    ) -> Result<bool> {
        let times = self.enter(key);
        self.run.set(live, &mut self.rows, &times);
        for (row, &node) in (0..).zip(self.rows.nodes.iter()) {
            if (self.run.firsts[row as usize] as usize) < live.len()
                && is_root(node)
                && let Some(window) = times.at_start(node)
                && let [first, after] = self.run.stretch(row, bounds(window, 0))
                && first != after
            {
                self.starts.own.push(row);
                self.starts.stretches.push([first, after]);
            }
        }
        let is_done = self.run_blocks(&times, &mut |_, _| (), most_visits, control)?;
        if is_done {
            let found = self.starts.own.iter().zip(self.totals.iter());
            found.for_each(|(&row, &total)| record(self.rows.nodes[row as usize], total));
        }
        Ok(is_done)
    }

    /// For each of the nodes `own`, the weight that it reaches in the world of `key` together with the
    /// distinct nodes `shared`. One that is among those adds nothing to them.
    pub fn together(
        &mut self,
        key: u64,
        mut draw: impl Draw,
        shared: &[u32],
        own: &[u32],
        control: &Control,
    ) -> Result<&[u64]> {
        let times = self.enter(key);
        for (rows, nodes) in [
            (&mut self.starts.shared, shared),
            (&mut self.starts.own, own),
        ] {
            rows.extend_from_slice(nodes);
            self.rows.number(rows.iter_mut().map(|row| [row]));
        }
        if !self.repeats() {
            self.set_run(0, &times, &mut draw);
            let Starts {
                shared,
                own,
                stretches,
            } = &mut self.starts;
            stretches.extend(shared.iter().chain(own.iter()).map(|&row| {
                let window = times.at_start(self.rows.nodes[row as usize]);
                (self.run).stretch(row, window.map_or([0; 2], |window| bounds(window, 0)))
            }));
        }
        self.run_blocks(&times, &mut draw, f64::INFINITY, control)?;
        Ok(&self.totals)
    }

    fn enter(&mut self, key: u64) -> WorldTimes<'a> {
        self.rows.clear();
        self.run.delays.clear();
        self.starts.shared.clear();
        self.starts.own.clear();
        self.starts.stretches.clear();
        self.model.times(key)
    }

    #[inline(never)]
    fn set_run(&mut self, number: i128, times: &WorldTimes, draw: &mut dyn Draw) {
        draw(number, &mut self.live);
        self.drawn += self.live.len();
        self.run.set(&mut self.live, &mut self.rows, times);
    }

    /// Sets the totals, unless that would take more than `most_visits`.
    fn run_blocks(
        &mut self,
        times: &WorldTimes,
        draw: &mut dyn Draw,
        most_visits: f64,
        control: &Control,
    ) -> Result<bool> {
        let (count, visits_before, mut done) = (self.starts.own.len(), self.block.visits, 0);
        self.totals.resize(count, 0);
        while done < count {
            let is_wide = self.is_wide && count - done > 64;
            let block = done..count.min(done + if is_wide { BLOCK } else { 64 });
            done = block.end;
            vectorised(
                self.weights.arch,
                #[inline(always)]
                || match is_wide {
                    true => self.run_block::<WIDE>(block, times, draw, control),
                    false => self.run_block::<1>(block, times, draw, control),
                },
            )?;
            let visits = (self.block.visits - visits_before) as f64;
            if visits * LATER_SHARE * (count - done) as f64 / done as f64 > most_visits {
                return Ok(false);
            }
        }
        Ok(true)
    }

    #[inline(always)]
    fn run_block<const WORDS: usize>(
        &mut self,
        outbreaks: Range<usize>,
        times: &WorldTimes,
        draw: &mut dyn Draw,
        control: &Control,
    ) -> Result<()> {
        control.check()?;
        let (cycle, mut carried) = (self.model.log().timing().cycle, Buffer::new());
        let (nodes, shared) = (&self.rows.nodes, &self.starts.shared);
        let (own, mut all) = (&self.starts.own[outbreaks.clone()], [0; WORDS]);
        (0..own.len()).for_each(|bit| all[bit / 64] |= 1 << (bit % 64));
        // The sets must not move while a later run adds rows.
        let n_rows = cycle.map_or(nodes.len(), |_| self.weights.of_nodes.len());
        let weight = |row: u32| self.weights.of(nodes[row as usize]);
        let mut start_weights = [shared.iter().map(|&row| weight(row)).sum::<u64>(); BLOCK];
        for (i, &row) in shared.iter().chain(own).enumerate() {
            let (mut set, mut place) = (all, i);
            if let Some(bit) = i.checked_sub(shared.len()) {
                if (row as usize) < shared.len() {
                    continue;
                }
                (set, place) = ([0; WORDS], i + outbreaks.start);
                set[bit / 64] = 1 << (bit % 64);
                start_weights[bit] += weight(row);
            }
            self.block.start(n_rows, row, set);
            if cycle.is_none() {
                self.block
                    .infect(&self.run, self.starts.stretches[place], set);
            } else if let Some(window) = times.at_start(nodes[row as usize]) {
                carried.push(Infection { row, window, set });
            }
        }
        match cycle {
            Some(cycle) => self.follow_cycles(cycle.into(), carried, times, draw, control)?,
            None => self.block.follow::<WORDS>(&self.run, control, |_, _| ())?,
        }
        let totals = &mut self.totals[outbreaks];
        let overlap = (self.block).count::<WORDS>(&self.rows.nodes, self.weights, totals);
        // A short block says little about the overlap of a full one.
        self.is_wide = overlap || (self.is_wide && totals.len() < 64 * WORDS);
        (totals.iter_mut().zip(start_weights)).for_each(|(total, own)| *total -= own);
        Ok(())
    }

    /// Follows the `carried` infections and all that come of them, through one run after another.
    #[inline(always)]
    fn follow_cycles<const WORDS: usize>(
        &mut self,
        cycle: i128,
        mut carried: Buffer<Infection<WORDS>>,
        times: &WorldTimes,
        draw: &mut dyn Draw,
        control: &Control,
    ) -> Result<()> {
        let mut shift = 0;
        while let Some(first) = carried.iter().map(|case| case.window.first).min() {
            control.check()?;
            shift = shift.max(first - first.rem_euclid(cycle));
            self.set_run(shift / cycle, times, draw);
            for &Infection { row, window, set } in carried.iter() {
                let stretch = self.run.stretch(row, bounds(window, shift));
                self.block.infect(&self.run, stretch, set);
            }
            let (run, next) = (&self.run, shift + cycle);
            carried.retain(|case| case.window.last >= next);
            self.block.follow(run, control, |at, set| {
                let (row, tick) = (run.steps[at].target, shift + i128::from(run.ticks[at]));
                let window = times.after(self.rows.nodes[row as usize], tick);
                if window.last >= next {
                    carried.push(Infection { row, window, set });
                }
            })?;
            shift = next;
        }
        Ok(())
    }
}
