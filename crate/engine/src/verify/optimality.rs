//! The first-order conditions of a continuous problem, as what the objective could still gain.
//!
//! Each dual promises a gain: its size times the distance to the bound that it presses on. The sum is the duality gap.
//! A dual that presses on no bound, or on a far one, is given the distance of its variable's own size.

use super::Measurement;
use minnow_model::{Problem, Solution, Span};

/// A reduced cost below this share of the terms that it is the difference of is rounding.
const CANCELLATION: f64 = 1e-9;

/// Gains are shares of max(1, |objective|).
pub struct Optimality {
    pub gap: f64,
    pub largest_gain: f64,
    /// The variable or the row that has the largest gain.
    pub span: Span,
}

impl Optimality {
    /// `None` without duals. Presolve has computed those of the variables from the original's derivatives.
    pub fn of(problem: &Problem, solution: &Solution, measurement: &Measurement) -> Option<Self> {
        if solution.variable_duals.len() != problem.variables.len() || solution.row_duals.len() != problem.rows.len() {
            return None;
        }
        let mut sizes = vec![0.0; problem.variables.len()];
        for (row, dual) in problem.rows.iter().zip(&solution.row_duals) {
            row.body.linear.iter().for_each(|&(variable, weight)| sizes[variable] += (weight * dual).abs());
        }
        let of_variables = problem.variables.iter().enumerate().map(|(index, variable)| {
            let dual = Some(solution.variable_duals[index]).filter(|dual| dual.abs() > CANCELLATION * sizes[index]);
            (gain(dual.unwrap_or(0.0), solution.x[index], variable.lower, variable.upper), variable.span)
        });
        let of_rows = problem.rows.iter().zip(&solution.row_duals).zip(&measurement.row_values);
        let of_rows = of_rows.map(|((row, &dual), &value)| (gain(dual, value, row.lower, row.upper), row.span));
        let scale = measurement.objective.abs().max(1.0);
        let mut optimality = Optimality { gap: 0.0, largest_gain: 0.0, span: Span::NONE };
        for (gain, span) in of_variables.chain(of_rows) {
            let gain = if gain.is_nan() { f64::INFINITY } else { gain / scale };
            optimality.gap += gain;
            if gain > optimality.largest_gain {
                (optimality.largest_gain, optimality.span) = (gain, span);
            }
        }
        Some(optimality)
    }
}

fn gain(dual: f64, value: f64, lower: f64, upper: f64) -> f64 {
    let distance = if dual > 0.0 { value - lower } else { upper - value };
    dual.abs() * distance.clamp(0.0, value.abs().max(1.0))
}
