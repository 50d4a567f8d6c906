//! The numerical methods. They all minimise, and know nothing of text or the browser.

pub mod dae;
pub mod linalg;
pub mod lp;
pub mod milp;
pub mod minlp;
mod model;
pub mod multistart;
pub mod nlp;

pub use model::NonlinearModel;
