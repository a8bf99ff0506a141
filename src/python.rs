//! The module `virality._native`: thin bindings, one file for each group of kernels.
//!
//! `python/virality/_native.pyi` is its stub.

mod assemble;
mod baselines;
mod graph;
mod runner;

use pyo3::prelude::*;

use crate::Error;

pyo3::import_exception!(virality._errors, InputError);
pyo3::import_exception!(virality._errors, ViralityError);

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        match error {
            Error::Input(message) => InputError::new_err(message),
            Error::Cancelled => ViralityError::new_err("the work was cancelled"),
        }
    }
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    baselines::register(module)?;
    module.add_class::<runner::Runner>()?;
    module.add_class::<graph::PyGraph>()?;
    module.add_function(wrap_pyfunction!(assemble::assemble, module)?)?;
    module.add_function(wrap_pyfunction!(assemble::edge_uniforms, module)?)?;
    Ok(())
}
