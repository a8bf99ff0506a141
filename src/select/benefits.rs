//! Greedy choice on a sample of cases, each of which is worth what its best chosen member gives it.
//!
//! This objective is submodular, so a node's gain can only fall, and is computed anew only when it
//! comes to the top of the heap (Leskovec et al. 2007).

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::request::{Outcome, Request, Stage, USUAL_EPSILON};
use super::terms::{Rule, Terms};
use crate::simulate::work::Budget;
use crate::support::error::Result;
use crate::support::memory::{Buffer, collected, copied, filled, zeroed};
use crate::support::parallel::Control;
use crate::support::random::Rng;

/// The usual sample visits this many nodes and edges, or has this many cases for each node and
/// some more, whichever is less.
const WORK: f64 = 3e7;
const CASES_PER_NODE: f64 = 5000.0;
const MORE_CASES: f64 = 200_000.0;
/// It has at least this many cases, and starts with this many.
const FEWEST_CASES: f64 = 256.0;
const FIRST_CASES: usize = 16;
/// Cases are numbered in 32 bits.
const MOST_CASES: f64 = u32::MAX as f64;
const GROWTH: f64 = 8.0;
const BYTES_PER_ENTRY: f64 = 16.0;
/// A sample that is said to fit leaves this much room, since it may come out a little heavier.
const MARGIN: f64 = 0.7;
/// A further greedy choice, for another power of the costs, costs little beside the sample.
const POWERS: [f64; 4] = [0.25, 0.5, 0.75, 1.0];

/// Cases, laid end to end.
#[derive(Default)]
pub struct Cases {
    /// A candidate, and what it gives the case.
    members: Buffer<(u32, f32)>,
    sizes: Buffer<u32>,
    /// The members that do not count for their own case, although they leave the others nothing.
    roots: Buffer<u32>,
}

impl Cases {
    pub fn add(&mut self, members: impl Iterator<Item = (u32, f32)>) {
        let before = self.members.len();
        self.members.extend(members);
        if self.members.len() > before {
            self.sizes.push((self.members.len() - before) as u32);
        }
    }

    /// A case that each of `others` gives 1. If its `root` is chosen, it is worth nothing.
    pub fn add_rooted(&mut self, root: Option<u32>, others: impl Iterator<Item = u32>) {
        let mut others = others.peekable();
        if others.peek().is_some() {
            self.roots.extend(root);
            self.add(root.into_iter().chain(others).map(|node| (node, 1.0)));
        }
    }

    fn entries(&self) -> usize {
        self.members.len() + self.sizes.len()
    }
}

/// The best choice on a sample of `trials` draws, or else of as many as the request's work allows.
/// `draw(scratch, rng, cases)` adds at most one case, and returns its work.
pub fn choose<S>(
    request: &Request,
    terms: &Terms,
    trials: Option<usize>,
    control: &Control,
    scratch: impl Fn() -> S + Sync,
    draw: impl Fn(&mut S, &mut Rng, &mut Cases) -> Result<usize> + Sync,
) -> Result<Outcome> {
    let finish = |cases: &mut Cases, _: &mut Rng| cases.members.shrink_to_fit();
    let (n_nodes, times) = (request.model.n_nodes(), request.times_usual());
    let most_cases = CASES_PER_NODE * n_nodes as f64 + MORE_CASES;
    let (mut blocks, at_first) = (Buffer::new(), control.done());
    // Its error is the answer of a selection that ends early.
    let batch = |draws: Range<usize>| {
        let (drawn, count, before) = (draws.end as f64, draws.len() as f64, control.done());
        let more = request.draw(Stage::Choose, draws, control, &scratch, &draw, finish);
        blocks.extend(more.map_err(Err)?);
        let per_draw = |total: f64| total.max(1.0) / drawn;
        let work = per_draw((control.done() - at_first) as f64);
        let entries = per_draw(blocks.iter().map(Cases::entries).sum::<usize>() as f64);
        let room = (request.most_bytes / (BYTES_PER_ENTRY * entries)).min(MOST_CASES);
        let usual = (WORK / work).min(most_cases);
        let wanted = trials.map_or((times * usual).max(FEWEST_CASES), |trials| trials as f64);
        let is_enough = trials.is_none() && wanted < 1.1 * drawn;
        // The first few cases say too little about the others to refuse on.
        if wanted > room && !is_enough && GROWTH * drawn >= room.min(MORE_CASES) {
            return Err(Ok(Outcome::WouldFit(match trials {
                Some(_) => (MARGIN * room).floor(),
                None if room < FEWEST_CASES => f64::INFINITY,
                None => USUAL_EPSILON / (MARGIN * room / usual).sqrt(),
            })));
        }
        control.estimate_remaining((wanted - drawn).max(0.0) * work);
        // However large the cases are, the budget pays for the fewest.
        let most_charged = count * times * WORK / FEWEST_CASES;
        Ok(((control.done() - before) as usize).min(most_charged as usize))
    };
    let budget = trials.map_or(Budget::Work(times * WORK), Budget::Trials);
    if let Err(answer) = budget.spend(FIRST_CASES..=(times * most_cases) as usize, batch) {
        return answer;
    }
    let benefits = Benefits::index(n_nodes, blocks.into(), control)?;
    let choose = |rule| benefits.choose(request, terms, rule, control);
    (terms.best_choice(request, &POWERS, choose)).map(Outcome::Chosen)
}

/// For each node, the cases that it is a member of.
struct Benefits {
    starts: Vec<usize>,
    holders: Vec<(u32, f32)>,
    /// For each node, how many cases it is the root of.
    rooted: Vec<u32>,
    n_cases: usize,
}

impl Benefits {
    fn index(n_nodes: usize, blocks: Vec<Cases>, control: &Control) -> Result<Self> {
        let (mut starts, mut rooted) = (zeroed::<usize>(n_nodes + 1), zeroed(n_nodes));
        for block in &blocks {
            control.check()?;
            (block.members.iter()).for_each(|member| starts[member.0 as usize + 1] += 1);
            (block.roots.iter()).for_each(|&root| rooted[root as usize] += 1);
        }
        (0..n_nodes).for_each(|node| starts[node + 1] += starts[node]);
        let (mut holders, mut free) = (filled((0, 0.0), starts[n_nodes]), copied(&starts));
        let mut n_cases = 0;
        for block in blocks {
            control.check()?;
            let mut members = block.members.iter();
            for &size in block.sizes.iter() {
                for &(node, benefit) in members.by_ref().take(size as usize) {
                    holders[free[node as usize]] = (n_cases as u32, benefit);
                    free[node as usize] += 1;
                }
                n_cases += 1;
            }
        }
        Ok(Self {
            starts,
            holders,
            rooted,
            n_cases,
        })
    }

    fn cases_of(&self, node: u32) -> &[(u32, f32)] {
        &self.holders[self.starts[node as usize]..self.starts[node as usize + 1]]
    }

    /// A choice and its value. Ties go to the lowest node.
    fn choose(
        &self,
        request: &Request,
        terms: &Terms,
        rule: Rule,
        control: &Control,
    ) -> Result<(Vec<u32>, f64)> {
        let mut given = zeroed::<f32>(self.n_cases);
        let gain = |given: &[f32], node: u32| {
            let more = |&(case, benefit): &(u32, f32)| (benefit - given[case as usize]).max(0.0);
            let all: f64 = self.cases_of(node).iter().map(more).map(f64::from).sum();
            all - f64::from(self.rooted[node as usize])
        };
        let entry = |gain, node| (sortable(terms.priority(gain, node, rule)), Reverse(node));
        let first = |&node: &u32| entry(gain(&given, node), node);
        let mut heap = BinaryHeap::from(collected(request.candidates.iter().map(first)));
        let (mut chosen, mut spent, mut value) = (Buffer::new(), 0.0, 0.0);
        while chosen.len() < request.k
            && let Some((_, Reverse(node))) = heap.pop()
        {
            control.check()?;
            if !terms.can_afford(spent, node) {
                continue;
            }
            let gain = gain(&given, node);
            if heap.peek().is_some_and(|next| *next > entry(gain, node)) {
                heap.push(entry(gain, node));
                continue;
            }
            if !terms.is_worth_taking(gain) {
                break;
            }
            for &(case, benefit) in self.cases_of(node) {
                given[case as usize] = given[case as usize].max(benefit);
            }
            chosen.push(node);
            (spent, value) = (spent + terms.cost(node), value + gain);
        }
        Ok((chosen.into(), value))
    }
}

/// A whole number that sorts as `x` does. Both zeros give the same one.
fn sortable(x: f64) -> i64 {
    let size = x.abs().to_bits() as i64;
    if x < 0.0 { -size } else { size }
}
