//! Linear programs.

mod conflict;
mod factor;
mod network;
pub(crate) mod order;
pub(crate) mod presolve;
mod program;
mod ranging;
#[cfg(test)]
pub(crate) mod samples;
pub(crate) mod simplex;
mod solve;
#[cfg(test)]
mod tests;
pub(crate) mod vector;

pub use conflict::{Conflict, conflict};
pub use program::LinearProgram;
pub use ranging::{Ranging, ranging};
pub use solve::solve;

pub(crate) fn greatest_common_divisor(mut first: u64, mut second: u64) -> u64 {
    while second != 0 {
        (first, second) = (second, first % second);
    }
    first
}
