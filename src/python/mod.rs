//! The module `virality._native`: thin bindings, one file for each group of kernels.
//!
//! `python/virality/_native.pyi` is its stub.

mod arrays;
mod assemble;
mod baselines;
mod bounds;
mod centrality;
mod contact_log;
mod delimited;
mod draws;
mod errors;
mod exact;
mod graph;
mod joint;
mod json;
mod model;
mod paired;
mod runner;
mod select;
mod simulate;
mod spectral;
mod sweep;
mod viral;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    baselines::register(module)?;
    centrality::register(module)?;
    module.add_class::<runner::Runner>()?;
    module.add_class::<graph::PyGraph>()?;
    module.add_class::<contact_log::PyContactLog>()?;
    module.add_class::<viral::ViralPlan>()?;
    module.add_class::<simulate::SimulationPlan>()?;
    module.add_function(wrap_pyfunction!(simulate::estimate_work, module)?)?;
    module.add_class::<sweep::SweepPlan>()?;
    module.add_class::<draws::DrawPlan>()?;
    module.add_function(wrap_pyfunction!(model::live_graph, module)?)?;
    module.add_class::<joint::JointPlan>()?;
    module.add_class::<paired::PairedPlan>()?;
    module.add_class::<simulate::TermColumns>()?;
    module.add_class::<exact::ExactPlan>()?;
    module.add_class::<select::Selection>()?;
    module.add_class::<bounds::UpperBoundPlan>()?;
    module.add_function(wrap_pyfunction!(viral::instruction_sets, module)?)?;
    module.add_function(wrap_pyfunction!(spectral::eigenvalue_bracket, module)?)?;
    module.add_function(wrap_pyfunction!(spectral::eigenvalue_below, module)?)?;
    module.add_function(wrap_pyfunction!(spectral::gershgorin_bound, module)?)?;
    module.add_function(wrap_pyfunction!(spectral::cyclic_nodes, module)?)?;
    module.add_function(wrap_pyfunction!(assemble::assemble, module)?)?;
    module.add_function(wrap_pyfunction!(assemble::merge_observations, module)?)?;
    module.add_function(wrap_pyfunction!(assemble::find_meetings, module)?)?;
    module.add_function(wrap_pyfunction!(assemble::edge_uniforms, module)?)?;
    module.add_class::<delimited::TextBlock>()?;
    module.add_function(wrap_pyfunction!(delimited::split_columns, module)?)?;
    module.add_function(wrap_pyfunction!(delimited::split_rows, module)?)?;
    module.add_class::<json::JsonOutline>()?;
    module.add_function(wrap_pyfunction!(json::outline_json, module)?)?;
    Ok(())
}
