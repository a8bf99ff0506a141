//! The module `virality._native`: thin bindings, one file for each group of kernels.
//!
//! `python/virality/_native.pyi` is its stub.

mod analytic;
mod arrays;
mod assemble;
mod centrality;
mod contact_log;
mod draws;
mod errors;
mod graph;
mod joint;
mod model;
mod outbreaks;
mod paired;
mod policy;
mod runner;
mod select;
mod simulate;
mod sweep;
mod text;
mod trace;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_export]
    use crate::python::{
        analytic::{ExactPlan, UpperBoundPlan, ViralPlan, instruction_sets},
        assemble::{assemble, edge_uniforms, find_meetings, merge_observations},
        centrality::{
            cyclic_nodes, degree, diffusion_degree, eigenvalue_below, eigenvalue_bracket,
            eigenvector, gershgorin_bound, h_index, k_core, k_shell, katz, mean_branching,
            non_backtracking, non_backtracking_eigenvalue, out_strength, pagerank,
        },
        contact_log::PyContactLog,
        draws::DrawPlan,
        graph::PyGraph,
        joint::JointPlan,
        model::live_graph,
        outbreaks::{OutbreaksPlan, summarise_curve},
        paired::PairedPlan,
        runner::Runner,
        select::Selection,
        simulate::{SimulationPlan, TermColumns, cascade_work, trial_work, world_work},
        sweep::SweepPlan,
        text::{JsonOutline, TextBlock, outline_json, split_columns, split_rows},
        trace::trace,
    };
}
