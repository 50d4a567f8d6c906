//! The exchange formats of linear and quadratic programs: MPS and CPLEX LP.

mod draft;
mod export;
mod lp;
mod mps;

pub use lp::{read_lp, write_lp};
pub use mps::{read_mps, write_mps};
