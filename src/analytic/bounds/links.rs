//! The edges within components, in the order in which the sweeps read them.

use super::condensation::Condensation;
use super::lists::Lists;
use crate::linalg::Matrix;
use crate::support::error::Result;
use crate::support::parallel::Control;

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
