//! The kernels' errors as Python exceptions.

use pyo3::prelude::*;

use crate::support::error::Error;

pyo3::import_exception!(virality._errors, InputError);
pyo3::import_exception!(virality._errors, UnsuitableOptionError);
pyo3::import_exception!(virality._errors, ViralityError);

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        match error {
            Error::Input(message) => InputError::new_err(message),
            Error::Unsuitable(cause) => UnsuitableOptionError::new_err(cause),
            Error::TooLarge => InputError::new_err(error.to_string()),
            Error::Cancelled => ViralityError::new_err("the work was cancelled"),
        }
    }
}
