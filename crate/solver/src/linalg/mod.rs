//! Linear algebra for the nonlinear methods.

mod analysis;
mod dense;
mod front;
mod multifrontal;
mod pairing;
mod product;
mod symmetric;
#[cfg(test)]
mod tests;
pub mod vector;

pub use dense::{Rotation, Square};
pub use multifrontal::Inertia;
pub use symmetric::SymmetricSolver;
