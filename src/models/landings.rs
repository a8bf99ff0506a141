//! Draws the live out-edges of many nodes at a time, by the method of [`Sampler`].
//!
//! On a large network nearly every jump misses the cache. Where a jump lands does not depend on the
//! edges, so this makes many jumps first, and then looks their edges up side by side.

use super::sampler::{RowHeader, Sampler, landing_edge};
use crate::support::memory::prefetch;
use crate::support::random::Rng;

/// The nodes whose first jumps are made together, and the jumps whose edges are fetched together.
const BEGUN: usize = 16;
const PENDING: usize = 64;

/// A jump that has landed, and whose edge is still to be looked up.
#[derive(Clone, Copy, Default)]
struct Landing {
    node: u32,
    /// The first edge of the row, and the place in it that is to be read next.
    first: usize,
    place: u32,
    /// The point on the line, which is 0 for a strong edge, or [`UNIFORM`] in a row that needs
    /// no search.
    at: f64,
}

const UNIFORM: f64 = -1.0;

impl Sampler {
    /// Calls `live(node, target)` for a draw of each of the distinct `nodes`, given that it fires.
    #[inline(always)]
    pub fn draw_each_given_firing(
        &self,
        nodes: &[u32],
        rng_of: impl Fn(u32) -> Rng,
        mut live: impl FnMut(u32, u32),
    ) {
        let (mut pending, mut count, mut last) = ([Landing::default(); PENDING], 0, usize::MAX);
        let mut begun = [const { None }; BEGUN];
        for (i, block) in nodes.chunks(BEGUN).enumerate() {
            (nodes.iter().skip((i + 1) * BEGUN).take(BEGUN)).for_each(|&node| self.prefetch(node));
            // A branch on a jump is hard to predict, and costs least if the jump is long known.
            for (slot, &node) in begun.iter_mut().zip(block) {
                let mut rng = rng_of(node);
                let header = &self.headers[node as usize];
                // Without strong edges this fetches the very first edge, which stays in the cache.
                prefetch(
                    &self.edges,
                    usize::from(header.strong > 0) * (header.first + header.weak as usize),
                );
                let jumps = self.first_jumps(header, &mut rng);
                *slot = Some((rng, jumps));
            }
            for ((rng, jumps), &node) in begun.iter_mut().flatten().zip(block) {
                let header = &self.headers[node as usize];
                self.land(header, *jumps, rng, |place, at| {
                    let (first, place) = (header.first, place as u32);
                    match at == UNIFORM {
                        true => prefetch(&self.uniform_targets, first + place as usize),
                        false => prefetch(&self.edges, first + place as usize),
                    }
                    pending[count] = Landing {
                        node,
                        first,
                        place,
                        at,
                    };
                    count += 1;
                    if count == PENDING {
                        self.look_up(&mut pending, &mut last, &mut live);
                        count = 0;
                    }
                });
            }
        }
        self.look_up(&mut pending[..count], &mut last, &mut live);
    }

    #[inline(always)]
    fn first_jumps(&self, header: &RowHeader, rng: &mut Rng) -> [f64; 2] {
        let at = self.first_jump(header, rng);
        [at, at + rng.exponential()]
    }

    /// Calls `landed(place, at)` as in a [`Landing`], for a draw that begins with these jumps. A
    /// silent draw is made again.
    #[inline(always)]
    fn land(
        &self,
        header: &RowHeader,
        [mut at, mut next]: [f64; 2],
        rng: &mut Rng,
        mut landed: impl FnMut(usize, f64),
    ) {
        let mut fired = header.weak + header.strong == 0;
        loop {
            while at < header.hazard {
                landed(header.bucket(at), if header.uniform { UNIFORM } else { at });
                (at, next, fired) = (next, next + rng.exponential(), true);
            }
            for (place, edge) in (header.weak as usize..).zip(self.strong(header)) {
                if rng.uniform() < edge.limit {
                    landed(place, 0.0);
                    fired = true;
                }
            }
            if fired {
                return;
            }
            [at, next] = self.first_jumps(header, rng);
        }
    }

    /// `last` is the latest live edge, on which further jumps may land.
    #[inline(never)]
    fn look_up(&self, landings: &mut [Landing], last: &mut usize, live: &mut impl FnMut(u32, u32)) {
        for landing in landings.iter_mut().filter(|landing| landing.at != UNIFORM) {
            landing.place = self.edges[landing.first + landing.place as usize].guide;
            prefetch(&self.edges, landing.first + landing.place as usize + 1);
        }
        for &Landing {
            node,
            first,
            place,
            at,
        } in &*landings
        {
            let mut edge = first + place as usize;
            let target = match at == UNIFORM {
                true => self.uniform_targets[edge],
                false => {
                    edge += landing_edge(&self.edges[edge..], at);
                    self.edges[edge].target
                }
            };
            if std::mem::replace(last, edge) != edge {
                live(node, target);
            }
        }
    }
}
