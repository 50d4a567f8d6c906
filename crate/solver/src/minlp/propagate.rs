//! Bound tightening by the linear rows.

use crate::NonlinearModel;
use crate::nlp::Bounds;
use minnow_model::SparseMatrix;

const MOST_PASSES: usize = 20;
/// A row may be violated by this share of its size.
const VIOLATED: f64 = 1e-8;
/// An implied bound this close to a whole number counts as that number.
const INTEGER_SLACK: f64 = 1e-6;
/// A continuous variable's implied bound counts only if it removes this share of the range.
const SMALLEST_GAIN: f64 = 0.05;

pub(super) struct LinearRows {
    matrix: SparseMatrix,
    /// For each line, its row of the functions.
    rows: Vec<usize>,
    is_integer: Vec<bool>,
}

/// The finite parts of a row's least and greatest value, and how many terms of each are infinite.
#[derive(Default)]
struct Activity {
    least: (f64, u32),
    greatest: (f64, u32),
}

fn extremes(bounds: &Bounds, variable: usize, weight: f64) -> (f64, f64) {
    let (lower, upper) = (weight * bounds.lower[variable], weight * bounds.upper[variable]);
    if weight > 0.0 { (lower, upper) } else { (upper, lower) }
}

/// The sum without one term; `None` if that is infinite.
fn without((sum, infinite_count): (f64, u32), term: f64) -> Option<f64> {
    if term.is_finite() { (infinite_count == 0).then_some(sum - term) } else { (infinite_count == 1).then_some(sum) }
}

impl LinearRows {
    pub fn of(model: &NonlinearModel) -> Self {
        let rows: Vec<usize> = (0..model.origins.len()).filter(|&row| model.is_linear(row)).collect();
        let mut matrix = SparseMatrix::new(model.problem.variables.len());
        rows.iter()
            .for_each(|&row| matrix.push_line(model.problem.rows[model.origins[row]].body.linear.iter().copied()));
        LinearRows {
            matrix,
            rows,
            is_integer: model.problem.variables.iter().map(|variable| variable.integer).collect(),
        }
    }

    fn activity(&self, line: usize, bounds: &Bounds) -> Activity {
        let mut activity = Activity::default();
        for (variable, weight) in self.matrix.line(line) {
            let (least, greatest) = extremes(bounds, variable, weight);
            for (total, term) in [(&mut activity.least, least), (&mut activity.greatest, greatest)] {
                *total = if term.is_finite() { (total.0 + term, total.1) } else { (total.0, total.1 + 1) };
            }
        }
        activity
    }

    /// Tightens the integers' bounds by all that the rows imply, through continuous variables too. False if they
    /// cannot hold.
    pub fn propagate(&self, bounds: &mut Bounds) -> bool {
        let mut implied = bounds.clone();
        for _ in 0..MOST_PASSES {
            let mut has_changed = false;
            for line in 0..self.rows.len() {
                match self.propagate_row(line, &mut implied) {
                    Some(is_change) => has_changed |= is_change,
                    None => return false,
                }
            }
            if !has_changed {
                break;
            }
        }
        for variable in (0..self.is_integer.len()).filter(|&variable| self.is_integer[variable]) {
            (bounds.lower[variable], bounds.upper[variable]) = (implied.lower[variable], implied.upper[variable]);
        }
        true
    }

    fn propagate_row(&self, line: usize, bounds: &mut Bounds) -> Option<bool> {
        let activity = self.activity(line, bounds);
        let margin = VIOLATED * activity.least.0.abs().max(1.0).max(activity.greatest.0.abs());
        let (row_lower, row_upper) =
            (bounds.row_lower[self.rows[line]] - margin, bounds.row_upper[self.rows[line]] + margin);
        let mut has_changed = false;
        for (variable, weight) in self.matrix.line(line) {
            let (least, greatest) = extremes(bounds, variable, weight);
            let most = without(activity.least, least).map_or(f64::INFINITY, |rest| row_upper - rest) / weight;
            let fewest =
                without(activity.greatest, greatest).map_or(f64::NEG_INFINITY, |rest| row_lower - rest) / weight;
            let (mut lower, mut upper) = if weight > 0.0 { (fewest, most) } else { (most, fewest) };
            let range = bounds.upper[variable] - bounds.lower[variable];
            let mut gain = if range.is_finite() { SMALLEST_GAIN * range } else { 0.0 };
            if self.is_integer[variable] {
                (lower, upper, gain) = ((lower - INTEGER_SLACK).ceil(), (upper + INTEGER_SLACK).floor(), 0.0);
            }
            if lower > bounds.lower[variable] + gain {
                (bounds.lower[variable], has_changed) = (lower, true);
            }
            if upper < bounds.upper[variable] - gain {
                (bounds.upper[variable], has_changed) = (upper, true);
            }
            if bounds.lower[variable] > bounds.upper[variable] {
                return None;
            }
        }
        Some(has_changed)
    }
}
