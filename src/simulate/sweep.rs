//! The spread of each node at several strengths of transmission, from worlds that they all share.
//!
//! The outcome of root `i` at point `j` goes to observer number `j × roots + i`.

use std::ops::Range;

use super::estimators::bit_sets::BitSets;
use super::estimators::condensation::Condensation;
use super::estimators::live_edges::{EdgeList, Found, LiveEdges};
use super::estimators::union_find::GrowingComponents;
use super::estimators::worlds::{Search, Worlds, observe_worlds, world_key};
use crate::graph::nodes::check_nodes;
use crate::models::{
    AnyCoupled, AnyModel, Coupled, CoupledContacts, CoupledPairs, ModelRequest, Points, Replay,
    StaticModel, Symmetric,
};
use crate::simulate::log_costs::LogCosts;
use crate::simulate::observers::{IntegerMoments, Moments};
use crate::simulate::options::SpreadOptions;
use crate::simulate::work;
use crate::support::cache::Cached;
use crate::support::error::{Result, require};
use crate::support::memory::{Buffer, collected};
use crate::support::parallel::Control;
use crate::support::probability::of_hazard;

/// The runs of a log that repeats are kept for the next point, up to this many live contacts.
const MOST_KEPT: usize = 1 << 21;

#[expect(clippy::large_enum_variant, reason = "a call has a single one")]
enum Swept {
    Pairs(CoupledPairs),
    Model(AnyCoupled),
}

pub struct Sweep {
    request: ModelRequest,
    swept: Swept,
    points: Points,
    worlds: Worlds,
    /// The model at the last point, by which the work is estimated.
    strongest: Cached<AnyModel>,
}

impl Sweep {
    pub fn new(request: ModelRequest, points: Points, options: &SpreadOptions) -> Result<Self> {
        let swept = match &request {
            ModelRequest::OnGraph(network, StaticModel::Sir(period))
                if period.is_fixed()
                    && options.steps.is_none()
                    && Symmetric::suits(network.graph()) =>
            {
                Swept::Pairs(CoupledPairs::new(
                    network.graph(),
                    period.mean(),
                    points.clone(),
                ))
            }
            _ => Swept::Model(request.couple_at(points.clone())?),
        };
        let worlds = Worlds::new(options)?;
        Ok(Self {
            request,
            swept,
            points,
            worlds,
            strongest: Cached::default(),
        })
    }

    /// The moments of the ascending `roots` at the first point, then at the second, and so on.
    /// Progress is in worlds.
    pub fn moments(
        &self,
        roots: &[u32],
        trials: Range<u64>,
        seed: u64,
        control: &Control,
    ) -> Result<Vec<Moments>> {
        check_nodes(self.request.n_nodes(), roots)?;
        require(
            roots.is_sorted_by(|a, b| a < b),
            "the nodes must be ascending",
        )?;
        let count = self.points.count() * roots.len();
        let shares_worlds = match &self.swept {
            Swept::Model(AnyCoupled::Contacts(_)) => {
                let [outbreaks, passes] = self.costs_on_log(roots, control)?;
                passes < outbreaks
            }
            _ => true,
        };
        let key_of = |number| world_key(seed, number);
        let mut seen = observe_worlds(count, trials, key_of, control, || {
            let search: Box<dyn Search> = match &self.swept {
                Swept::Pairs(model) => Box::new(self.components(model, roots, control)),
                Swept::Model(AnyCoupled::IndependentCascade(_)) => {
                    unreachable!("it is swept as SIR")
                }
                Swept::Model(AnyCoupled::Sir(model)) => {
                    Box::new(self.condensed(model, roots, control))
                }
                Swept::Model(AnyCoupled::LinearThreshold(model)) => {
                    Box::new(self.condensed(model, roots, control))
                }
                Swept::Model(AnyCoupled::Contacts(model)) if shares_worlds => {
                    Box::new(self.passes(model, roots, control))
                }
                Swept::Model(AnyCoupled::Contacts(model)) => {
                    Box::new(self.outbreaks(model, roots, control))
                }
            };
            Ok(search)
        })?;
        if let Swept::Pairs(_) = self.swept {
            for later in roots.len()..count {
                let earlier = seen[later - roots.len()];
                seen[later].merge(&earlier);
            }
        }
        let unit = self.worlds.unit();
        Ok(collected(seen.iter().map(|sums| sums.scaled(unit))))
    }

    /// On a symmetric network. It records only what each root gains at each point, which is added up
    /// over the points at the end.
    fn components(&self, model: &CoupledPairs, roots: &[u32], control: &Control) -> impl Search {
        let mut components = GrowingComponents::new(&self.worlds.weights, roots);
        let mut arrivals = collected((0..self.points.count()).map(|_| Buffer::new()));
        let mut drawn = Buffer::new();
        move |key, gains: &mut [IntegerMoments]| {
            model.draw_world(key, &mut drawn, &mut arrivals);
            for (pairs, gains) in arrivals.iter().zip(gains.chunks_mut(roots.len().max(1))) {
                control.check()?;
                components.add(pairs, gains);
            }
            arrivals.iter().for_each(|pairs| components.part(pairs));
            Ok(())
        }
    }

    /// On any static network. The search goes from the last point to the first. Edges and roots only
    /// drop out on that way, so the work follows the live edges.
    fn condensed(&self, model: &impl Coupled, roots: &[u32], control: &Control) -> impl Search {
        let (n_nodes, steps) = (self.request.n_nodes(), self.worlds.steps);
        let (probabilities, mut drawn) = (self.request.rows().2, Default::default());
        let (mut found, mut list) = (Found::new(n_nodes), EdgeList::default());
        let mut live = LiveEdges::new(n_nodes);
        let mut condensation = Condensation::new(&self.worlds.weights);
        // The source, the target and the first point of each live edge.
        let mut edges = Buffer::<[u32; 3]>::new();
        // Scratch space for a list of nodes, and the places of the roots that still fire.
        let (mut nodes, mut places) = (Buffer::new(), Buffer::new());
        move |key, seen: &mut [IntegerMoments]| {
            edges.clear();
            found.add(roots);
            let (mut done, mut step) = (0, 0);
            while done < found.nodes.len() && steps != Some(step) {
                nodes.clear();
                for &source in &found.nodes[done..] {
                    control.check()?;
                    model.transmit(&mut drawn, key, source, 0, |target, _, entry| {
                        let point = self.points.first_live(probabilities, entry);
                        edges.push([source, target, point as u32]);
                        nodes.push(target);
                    });
                }
                (done, step) = (found.nodes.len(), step + 1);
                found.add(&nodes);
            }
            found.clear();

            places.clear();
            places.extend(0..roots.len());
            for (point, seen) in seen.chunks_mut(roots.len().max(1)).enumerate().rev() {
                control.check()?;
                edges.retain(|edge| edge[2] as usize <= point);
                edges.iter().for_each(|edge| list.push(edge[0], edge[1]));
                live.take(&mut list);
                places.retain(|&place| live.fires(roots[place]));
                if places.is_empty() {
                    break;
                }
                nodes.clear();
                nodes.extend(places.iter().map(|&place| roots[place]));
                let record = |i: usize, outcome| seen[places[i]].record(outcome);
                condensation.spreads(steps, &live, &nodes, control, record)?;
            }
            Ok(())
        }
    }

    /// The work of one trial of the `roots` at all points.
    pub fn work(&self, roots: &[u32], control: &Control) -> Result<f64> {
        check_nodes(self.request.n_nodes(), roots)?;
        if let Swept::Model(AnyCoupled::Contacts(_)) = self.swept {
            let [outbreaks, passes] = self.costs_on_log(roots, control)?;
            return Ok((outbreaks.min(passes) / work::VISIT).max(1.0));
        }
        let model = self.strongest(control)?;
        Ok(match self.swept {
            Swept::Pairs(_) => work::of_world(model, control)?,
            _ => self.searches() * work::of_trial(model, Some(roots), self.worlds.steps, control)?,
        })
    }

    /// About how many searches at the last point cost as much as one at each point.
    fn searches(&self) -> f64 {
        (self.points.count() + 1) as f64 / 2.0
    }

    fn strongest(&self, control: &Control) -> Result<&AnyModel> {
        self.strongest.get_or_compute(|| {
            if let Some(log) = self.request.lasting_log() {
                let changed = self
                    .points
                    .at_last(log)?
                    .map(|log| self.request.on_log(log));
                return changed.as_ref().unwrap_or(&self.request).prepare(control);
            }
            // A static network has no edge of probability 0.
            let at_last = |&p: &f64| match p {
                0.0 => 0.0,
                _ => of_hazard(self.points.last_hazard(p)).max(f64::MIN_POSITIVE),
            };
            let probabilities = collected(self.request.rows().2.iter().map(at_last));
            self.request
                .with_probabilities(probabilities)?
                .prepare(control)
        })
    }

    /// What a trial of the `roots` costs by [`outbreaks`](Self::outbreaks), and by
    /// [`passes`](Self::passes). Both give the same outcomes.
    fn costs_on_log(&self, roots: &[u32], control: &Control) -> Result<[f64; 2]> {
        let AnyModel::Contacts(model) = self.strongest(control)? else {
            unreachable!("the network is a log")
        };
        let (costs, searches) = (LogCosts::new(model, Some(roots), control)?, self.searches());
        Ok([
            searches * (costs.plain + costs.coupled_outbreaks),
            costs.coupled_world + searches * costs.worlds,
        ])
    }

    /// On a log, one pass over the live contacts of a point serves all roots.
    fn passes<'a>(
        &'a self,
        model: &'a CoupledContacts,
        roots: &'a [u32],
        control: &Control,
    ) -> impl Search {
        let mut sets = BitSets::new(&model.model, &self.worlds.weights, roots);
        let (mut drawn, mut runs) = (Buffer::new(), Buffer::<(i128, Range<usize>)>::new());
        move |key, seen: &mut [IntegerMoments]| {
            runs.clear();
            for (point, seen) in seen.chunks_mut(roots.len().max(1)).enumerate() {
                let draw = |run, live: &mut Buffer<_>| {
                    let at = runs
                        .iter()
                        .position(|known| known.0 == run)
                        .unwrap_or_else(|| {
                            if runs.is_empty() || drawn.len() + runs.len().pow(2) > MOST_KEPT {
                                drawn.clear();
                                runs.clear();
                            }
                            let first = drawn.len();
                            model.draw_run(key, run, &mut drawn);
                            runs.push((run, first..drawn.len()));
                            runs.len() - 1
                        });
                    // Every contact is written, and only a live one is kept, which needs no branch.
                    let (all, mut count) = (&drawn[runs[at].1.clone()], 0);
                    live.resize(all.len(), Default::default());
                    for &(contact, first_point) in all {
                        live[count] = contact;
                        count += usize::from(first_point as usize <= point);
                    }
                    live.truncate(count);
                };
                sets.spreads(key, draw, control, seen)?;
            }
            Ok(())
        }
    }

    /// On any log, each root has an outbreak of its own at each point.
    fn outbreaks(&self, model: &CoupledContacts, roots: &[u32], control: &Control) -> impl Search {
        let weights = &self.worlds.weights;
        let mut replay = Replay::new(model, weights.len(), u64::MAX);
        move |key, seen: &mut [IntegerMoments]| {
            replay.world.key = key;
            for (i, &root) in roots.iter().enumerate() {
                for point in (0..self.points.count()).rev() {
                    control.check()?;
                    replay.world.drawn.point = point as u32;
                    let reached = replay.run_from([root]);
                    // The root's own window is the same at all points, so it is silent at earlier ones.
                    if reached.is_empty() {
                        break;
                    }
                    let weight = reached.iter().map(|&node| weights[node as usize]).sum();
                    seen[point * roots.len() + i].record(weight);
                }
            }
            Ok(())
        }
    }
}
