//! The kernels' errors as Python exceptions.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};

use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;

use crate::support::error::Error;
use crate::support::memory::OutOfMemory;

pyo3::import_exception!(virality._errors, InputError);
pyo3::import_exception!(virality._errors, TooLargeError);
pyo3::import_exception!(virality._errors, UnsuitableOptionError);
pyo3::import_exception!(virality._errors, ViralityError);

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        match error {
            Error::Input(message) => InputError::new_err(message),
            Error::Unsuitable(cause) => UnsuitableOptionError::new_err(cause),
            Error::TooLarge => TooLargeError::new_err(error.to_string()),
            Error::Cancelled => ViralityError::new_err("the work was cancelled"),
        }
    }
}

pub fn bug() -> PyErr {
    ViralityError::new_err("a kernel failed; this is a bug in virality, please report it")
}

/// The exception for code that unwound with `payload`.
pub fn unwound(payload: Box<dyn Any + Send>) -> PyErr {
    match payload.is::<OutOfMemory>() {
        true => {
            PyMemoryError::new_err("there is not enough memory for this network and these options")
        }
        false => bug(),
    }
}

/// Runs `work` on the calling thread, and raises a lack of memory or a panic as an exception.
pub fn caught<T>(work: impl FnOnce() -> T) -> PyResult<T> {
    catch_unwind(AssertUnwindSafe(work)).map_err(unwound)
}
