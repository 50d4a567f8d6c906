//! Quadratic programs with elastic rows: the subproblems of SQP, and the projections that Optex needs.

mod active_set;
mod sparse;

use super::Bounds;
use minnow_model::Pattern;

/// Minimise `gradient * step + step * H * step / 2 + penalty * (the violation of the linearised rows)`.
pub(super) struct Quadratic<'a> {
    pub jacobian: &'a Pattern,
    pub slopes: &'a [f64],
    pub gradient: &'a [f64],
    /// Of the step and of the change in the rows.
    pub bounds: Bounds,
    pub penalty: f64,
}

pub(super) struct Direction {
    pub step: Vec<f64>,
    /// Of the rows, and then of the variables' bounds.
    pub duals: Vec<f64>,
}
