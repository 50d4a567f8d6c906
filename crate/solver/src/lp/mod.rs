//! Linear programs.

mod program;

pub use program::LinearProgram;
