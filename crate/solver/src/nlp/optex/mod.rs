//! Optex: sequential linear programming under a weighted quadratic step constraint, from first derivatives alone.
//!
//! `NLP = OPTEX` runs it to the end; [`Optex`] takes one step at a time, for callers that evaluate the functions
//! themselves. The method and its keywords are those of the `PLQ:` module of DONJON (Hébert and Chambon).

mod ball;
mod lemke;
mod penalty;
mod projection;
mod settings;
mod simplex;
mod single;
mod stepper;
mod subspace;
mod whole;

pub use settings::{InnerMethod, Settings, StepReduction};
pub use single::{Evaluation, Optex, Step};
pub(super) use whole::solve;

/// The most variables and rows together: the inner methods are dense.
const LARGEST_SIZE: usize = 1500;
