//! Reading text files.

pub mod delimited;
