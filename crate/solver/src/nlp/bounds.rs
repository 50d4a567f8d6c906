//! The bounds of a nonlinear program.

use crate::linalg::vector::difference;
use minnow_model::Problem;

/// `lower <= x <= upper` and `row_lower <= rows(x) <= row_upper`. A missing bound is infinite.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Bounds {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub row_lower: Vec<f64>,
    pub row_upper: Vec<f64>,
}

impl Bounds {
    pub fn of(problem: &Problem) -> Self {
        Bounds {
            lower: problem.variables.iter().map(|variable| variable.lower).collect(),
            upper: problem.variables.iter().map(|variable| variable.upper).collect(),
            row_lower: problem.rows.iter().map(|row| row.lower).collect(),
            row_upper: problem.rows.iter().map(|row| row.upper).collect(),
        }
    }

    pub(super) fn is_equality(&self, row: usize) -> bool {
        self.row_lower[row] == self.row_upper[row]
    }

    /// How far `value` lies outside the bounds of `row`.
    pub(super) fn excess(&self, row: usize, value: f64) -> f64 {
        (self.row_lower[row] - value).max(value - self.row_upper[row]).max(0.0)
    }

    pub(super) fn total_excess(&self, rows: &[f64]) -> f64 {
        rows.iter().enumerate().map(|(row, &value)| self.excess(row, value)).sum()
    }

    /// The bounds on a step from `x`, and on the change of the rows from `rows`.
    pub(super) fn relative_to(&self, x: &[f64], rows: &[f64]) -> Bounds {
        Bounds {
            lower: difference(&self.lower, x),
            upper: difference(&self.upper, x),
            row_lower: difference(&self.row_lower, rows),
            row_upper: difference(&self.row_upper, rows),
        }
    }

    /// Moves `x` within the bounds, and off them by `margin` as [`inside`] does.
    pub(super) fn move_inside(&self, x: &mut [f64], margin: f64) {
        for (variable, value) in x.iter_mut().enumerate() {
            *value = inside(*value, self.lower[variable], self.upper[variable], margin);
        }
    }
}

/// The nearest value that keeps from each bound the share `margin` of the bound's size, or of the range if that is less.
pub(super) fn inside(value: f64, lower: f64, upper: f64, margin: f64) -> f64 {
    let room = |bound: f64| if bound.is_finite() { margin * bound.abs().max(1.0).min(upper - lower) } else { 0.0 };
    value.max(lower + room(lower)).min(upper - room(upper))
}
