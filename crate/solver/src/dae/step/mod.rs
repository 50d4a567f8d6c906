//! The two integrators. Each step of either ends as a [`Polynomial`], which is all that the rest of the solver sees.
//!
//! Sensitivities are those of the discrete steps, solved for directly once the states have converged (the staggered
//! direct method of Caracotsios and Stewart, 1985). They take part in the error test: the states alone may be at rest.

mod bdf;
mod collocation;
mod polynomial;
mod radau;
mod rounding;
mod scales;
mod steep;

pub use bdf::Bdf;
pub use collocation::Collocation;
pub use polynomial::Polynomial;
pub use radau::Radau;
use rounding::Rounding;
pub use scales::{LEAST_SIZE, Scales};

use super::compile::{Slopes, System};
use super::cursor::Cursor;
use super::fault::Fault;

/// What a step works on.
pub struct Site<'a> {
    pub system: &'a mut System,
    pub cursor: &'a mut Cursor,
    pub scales: &'a Scales,
    pub polynomial: &'a mut Polynomial,
    /// The Jacobian from which the system's pencil was last factored.
    pub slopes: &'a mut Slopes,
}

/// A step that failed, and by what to multiply its size.
pub struct Rejection {
    pub fault: Fault,
    pub factor: f64,
}

impl From<Fault> for Rejection {
    fn from(fault: Fault) -> Rejection {
        Rejection { fault, factor: 0.25 }
    }
}

pub trait Stepper {
    /// Forgets all earlier steps, and proposes the size of the first one for an interval of this length.
    fn restart(&mut self, length: f64) -> f64;

    /// Extends the polynomial to `time` and proposes the next step's size, or leaves the polynomial as it is.
    fn step(&mut self, site: Site, time: f64) -> Result<f64, Rejection>;

    /// The weight of the rates in the system's pencil, if it is factored.
    fn rate_weight(&self) -> Option<f64>;

    /// Carries a small change of the states over this `share` of the step just taken. False if the method cannot.
    fn propagate(&mut self, _system: &System, _share: f64, _change: &mut [f64]) -> bool {
        false
    }

    /// The order of the next step.
    fn order(&self) -> usize;
}

#[inline]
fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    target.iter_mut().zip(source).for_each(|(target, source)| *target += factor * source);
}
