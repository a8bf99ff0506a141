//! The acyclic graph of the strongly connected components, the part of it that seeds reach, and the
//! edges within components in the order in which the sweeps read them.

use std::ops::Range;

use crate::graph::Graph;
use crate::linalg::Matrix;
use crate::support::error::Result;
use crate::support::lists::Lists;
use crate::support::memory::{Buffer, filled, zeroed};
use crate::support::parallel::Control;

const UNRANKED: u32 = u32::MAX;
/// An edge is weak if it has less than this share of the largest probability in its component.
const WEAK: f64 = 1e-3;

/// Components are numbered so that each comes after those that it can reach.
pub struct Condensation {
    most_edges: usize,
    /// For each node, its component and its rank among the members.
    places: Vec<(u32, u32)>,
    /// Each component's nodes in breadth-first order, so that one sweep carries a message all the
    /// way along a tree, a ring or a band. A component that is known to reach more than
    /// `most_edges` lists none.
    members: Lists<u32>,
    successors: Lists<u32>,
    /// The number of out-edges of each component's nodes.
    edges: Buffer<usize>,
}

impl Condensation {
    pub fn new(matrix: &Matrix, most_edges: usize, control: &Control) -> Result<Self> {
        let (graph, components) = (matrix.graph(), matrix.components(control)?);
        let mut found = Self {
            most_edges,
            places: filled((0, 0), graph.n_nodes()),
            members: Lists::default(),
            successors: Lists::default(),
            edges: Buffer::with_capacity(components.count()),
        };
        // The edges along the heaviest path from each component, which are all in its reach.
        let mut heaviest = zeroed::<usize>(components.count());
        let mut last_listed_by = filled(usize::MAX, components.count());
        for component in 0..components.count() {
            control.check()?;
            let members = components.members(component).iter().copied();
            for node in members.clone() {
                found.places[node as usize] = (component as u32, UNRANKED);
            }
            let edges: usize = members.clone().map(|node| graph.degree(node)).sum();
            heaviest[component] = edges;
            last_listed_by[component] = component;
            for &target in members.clone().flat_map(|node| graph.row(node).0) {
                if heaviest[component] > most_edges {
                    break;
                }
                let next = found.component(target) as usize;
                if std::mem::replace(&mut last_listed_by[next], component) != component {
                    found.successors.push(next as u32);
                    heaviest[component] = heaviest[component].max(edges + heaviest[next]);
                }
            }
            if let Some(root) = members
                .clone()
                .min()
                .filter(|_| heaviest[component] <= most_edges)
            {
                let probabilities = members.flat_map(|node| graph.row(node).1);
                let weak = WEAK * probabilities.fold(0.0, |a: f64, &b| a.max(b));
                found.list_members(graph, root, weak);
            }
            found.members.end_row();
            found.successors.end_row();
            found.edges.push(edges);
        }
        Ok(found)
    }

    /// Lists and ranks the nodes of the root's component. An edge below `weak` is taken only when no
    /// other is left, since such shortcuts would scramble the order along the edges that matter.
    fn list_members(&mut self, graph: &Graph, root: u32, weak: f64) {
        let (component, first) = (self.component(root), self.members.items().len());
        let (mut shortcuts, mut taken, mut next) = (Buffer::new(), 0, first);
        shortcuts.push(root);
        while let Some(&start) = shortcuts.get(taken) {
            self.list(start, component, first);
            while let Some(&node) = self.members.items().get(next) {
                for (target, p) in graph.edges(node) {
                    match p < weak {
                        true => shortcuts.push(target),
                        false => self.list(target, component, first),
                    }
                }
                next += 1;
            }
            taken += 1;
        }
    }

    /// Gives `node` the next rank, if it is of the `component` and has none yet.
    fn list(&mut self, node: u32, component: u32, first: usize) {
        let place = &mut self.places[node as usize];
        if *place == (component, UNRANKED) {
            place.1 = (self.members.items().len() - first) as u32;
            self.members.push(node);
        }
    }

    pub fn components(&self) -> Range<u32> {
        0..self.edges.len() as u32
    }

    #[inline]
    pub fn component(&self, node: u32) -> u32 {
        self.places[node as usize].0
    }

    #[inline]
    pub fn rank(&self, node: u32) -> u32 {
        self.places[node as usize].1
    }

    #[inline]
    pub fn members(&self, component: u32) -> &[u32] {
        self.members.row(component as usize)
    }

    /// Where the component's members lie among those of all components.
    #[inline]
    pub fn positions(&self, component: u32) -> Range<usize> {
        self.members.start(component as usize)..self.members.start(component as usize + 1)
    }
}

/// The components that some seeds reach, with a row for each of their nodes.
pub struct Reach {
    components: Buffer<u32>,
    seen: Vec<bool>,
    first_rows: Vec<u32>,
    n_rows: usize,
}

impl Reach {
    pub fn new(condensation: &Condensation) -> Self {
        Self {
            components: Buffer::new(),
            seen: zeroed(condensation.components().len()),
            first_rows: zeroed(condensation.components().len()),
            n_rows: 0,
        }
    }

    /// The number of edges in the seed's reach, if message passing is to serve it.
    pub fn edges_within_limit(&mut self, condensation: &Condensation, seed: u32) -> Option<usize> {
        let listed = !(condensation.members(condensation.component(seed))).is_empty();
        let edges = listed.then(|| self.search(condensation, &[seed], condensation.most_edges));
        edges.filter(|&edges| edges <= condensation.most_edges)
    }

    /// Becomes the reach of `seeds`, which are each within the limit, and counts its edges.
    pub fn find(&mut self, condensation: &Condensation, seeds: &[u32]) -> usize {
        let edges = self.search(condensation, seeds, usize::MAX);
        self.components.sort_unstable_by(|a, b| b.cmp(a));
        self.n_rows = 0;
        for &component in self.components.iter() {
            self.first_rows[component as usize] = self.n_rows as u32;
            self.n_rows += condensation.members(component).len();
        }
        edges
    }

    /// Lists components breadth first, until their edges pass `most_edges`, and counts those.
    fn search(&mut self, condensation: &Condensation, seeds: &[u32], most_edges: usize) -> usize {
        for component in self.components.drain(..) {
            self.seen[component as usize] = false;
        }
        for &seed in seeds {
            self.add(condensation.component(seed));
        }
        let (mut next, mut edges) = (0, 0);
        while let Some(&component) = self.components.get(next).filter(|_| edges <= most_edges) {
            edges += condensation.edges[component as usize];
            for &successor in condensation.successors.row(component as usize) {
                self.add(successor);
            }
            next += 1;
        }
        edges
    }

    #[inline]
    fn add(&mut self, component: u32) {
        if !std::mem::replace(&mut self.seen[component as usize], true) {
            self.components.push(component);
        }
    }

    /// Each component comes before those that it can reach, and its rows before theirs.
    pub fn components(&self) -> &[u32] {
        &self.components
    }

    pub fn n_rows(&self) -> usize {
        self.n_rows
    }

    #[inline]
    pub fn first_row(&self, component: u32) -> usize {
        self.first_rows[component as usize] as usize
    }

    #[inline]
    pub fn row(&self, condensation: &Condensation, node: u32) -> usize {
        self.first_row(condensation.component(node)) + condensation.rank(node) as usize
    }
}

/// An in-edge from a node of the same component.
#[derive(Clone, Copy)]
pub struct Link {
    pub probability: f64,
    /// The rank of the source in the component.
    pub source: u32,
    /// For a two-way edge, the number within the component that it shares with its opposite.
    pub pair: u32,
}

/// The in-edges from one side, with a row for each position of the [`Condensation`].
#[derive(Default)]
pub struct Side {
    pub one_way: Lists<Link>,
    pub two_way: Lists<Link>,
}

/// Each node's in-edges from the nodes of lower rank, and from those of higher rank.
#[derive(Default)]
pub struct Links {
    pub earlier: Side,
    pub later: Side,
}

impl Links {
    pub fn new(matrix: &Matrix, condensation: &Condensation, control: &Control) -> Result<Self> {
        let (graph, incoming) = (matrix.graph(), matrix.transposed(control)?);
        let (mut earlier, mut later) = (Side::default(), Side::default());
        for component in condensation.components() {
            let members = condensation.members(component);
            let first = condensation.positions(component).start;
            let mut pairs = 0;
            for (rank, &node) in (0..).zip(members) {
                control.check()?;
                let within = |edge: &(u32, f64)| condensation.component(edge.0) == component;
                for (neighbour, probability) in incoming.edges(node).filter(within) {
                    let source = condensation.rank(neighbour);
                    let link = |pair| Link {
                        probability,
                        source,
                        pair,
                    };
                    if source < rank {
                        let opposites = later.two_way.row(first + source as usize);
                        let label = |link: &Link| members[link.source as usize];
                        match opposites.binary_search_by_key(&node, label) {
                            Ok(at) => earlier.two_way.push(link(opposites[at].pair)),
                            Err(_) => earlier.one_way.push(link(0)),
                        }
                    } else if graph.row(node).0.binary_search(&neighbour).is_ok() {
                        later.two_way.push(link(pairs));
                        pairs += 1;
                    } else {
                        later.one_way.push(link(0));
                    }
                }
                for side in [&mut earlier, &mut later] {
                    side.one_way.end_row();
                    side.two_way.end_row();
                }
            }
        }
        Ok(Self { earlier, later })
    }
}
