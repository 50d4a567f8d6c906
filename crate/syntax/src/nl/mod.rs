//! AMPL's .nl files, after D. M. Gay, "Writing .nl Files" (2005).

mod expression;
mod header;
mod input;
mod opcodes;
mod read;
mod write;

pub use read::read;
pub use write::{NlFiles, write};
