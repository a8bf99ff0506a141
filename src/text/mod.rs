//! Reading text files.

pub mod delimited;
pub mod json;
