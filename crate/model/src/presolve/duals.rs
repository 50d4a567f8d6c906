//! Duals for the rows that presolve removed.
//!
//! Every case is one move: a variable's dual, which belongs to a bound or a definition that the original does not
//! have, passes to the row that the bound or the definition came from.

use super::rows::{Reduction, Step};
use super::substitute::Definition;
use crate::{Evaluator, Functions, Monitor, Problem, SparseMatrix};

/// What the multiples of the rows are to balance. The last two are for a linear problem.
#[derive(Clone, Copy)]
pub(super) enum Gradient<'a> {
    At(&'a [f64]),
    Costs,
    /// For a Farkas certificate.
    Zero,
}

/// Row duals, and the variable duals that follow from them at one point.
struct Duals {
    jacobian: SparseMatrix,
    of_rows: Vec<f64>,
    of_variables: Vec<f64>,
}

impl Duals {
    fn new(problem: &Problem, gradient: Gradient, rows: &[usize], row_duals: &[f64]) -> Option<Self> {
        let x = match gradient {
            Gradient::At(x) => x,
            Gradient::Costs => return Some(Duals::of_linear(problem, true, rows, row_duals)),
            Gradient::Zero => return Some(Duals::of_linear(problem, false, rows, row_duals)),
        };
        let mut functions = Evaluator::new(problem, Monitor::silent()).ok()?;
        functions.want_derivatives(
            &problem.variables.iter().map(|variable| variable.lower < variable.upper).collect::<Vec<_>>(),
        );
        let pattern = functions.jacobian_pattern().clone();
        let (mut gradient, mut values) = (vec![0.0; x.len()], vec![0.0; pattern.entry_count()]);
        functions.derivatives(x, &mut gradient, &mut values).ok()?;
        let jacobian = SparseMatrix { pattern, values };
        let mut duals = Duals { jacobian, of_rows: vec![0.0; problem.rows.len()], of_variables: gradient };
        rows.iter().zip(row_duals).for_each(|(&row, &dual)| duals.add(row, dual));
        Some(duals)
    }

    /// The same for a linear problem.
    fn of_linear(problem: &Problem, has_costs: bool, rows: &[usize], row_duals: &[f64]) -> Self {
        let mut jacobian = SparseMatrix::new(problem.variables.len());
        problem.rows.iter().for_each(|row| jacobian.push_line(row.body.linear.iter().copied()));
        let mut of_variables = vec![0.0; problem.variables.len()];
        if has_costs {
            problem.cost().linear.iter().for_each(|&(variable, cost)| of_variables[variable] += cost);
        }
        let mut duals = Duals { jacobian, of_rows: vec![0.0; problem.rows.len()], of_variables };
        rows.iter().zip(row_duals).for_each(|(&row, &dual)| duals.add(row, dual));
        duals
    }

    fn add(&mut self, row: usize, dual: f64) {
        self.of_rows[row] += dual;
        self.jacobian.line(row).for_each(|(variable, slope)| self.of_variables[variable] -= dual * slope);
    }

    fn pass_to_row(&mut self, variable: usize, row: usize) {
        if let Ok(at) = self.jacobian.pattern.line(row).binary_search(&(variable as u32)) {
            let dual = self.of_variables[variable] / self.jacobian.values[self.jacobian.pattern.starts[row] + at];
            self.add(row, if dual.is_finite() { dual } else { 0.0 });
            self.of_variables[variable] = 0.0;
        }
    }
}

/// Whether a dual is that of an upper bound, in a minimisation.
fn presses(dual: f64, is_upper: bool) -> bool {
    if is_upper { dual < 0.0 } else { dual > 0.0 }
}

/// The duals of all the rows of `problem`, from those of the rows that `reduction` kept.
pub(super) fn undo_reduction(
    problem: &Problem,
    reduction: &Reduction,
    gradient: Gradient,
    kept: &[f64],
) -> Option<Vec<f64>> {
    let mut duals = Duals::new(problem, gradient, &reduction.kept_rows, kept)?;
    for &step in reduction.steps.iter().rev() {
        match step {
            Step::Bound { row, variable, is_upper } => {
                if presses(duals.of_variables[variable], is_upper) && !problem.variables[variable].integer {
                    duals.pass_to_row(variable, row);
                }
            }
            Step::Duplicate { kept, removed, ratio, is_upper } => {
                let dual = duals.of_rows[kept];
                if presses(dual, is_upper) {
                    duals.add(kept, -dual);
                    duals.add(removed, dual / ratio);
                }
            }
        }
    }
    Some(duals.of_rows)
}

/// The duals of the original's rows and variables, from those of its rows `rows`.
pub(super) fn undo_substitution(
    original: &Problem,
    definitions: &[Definition],
    rows: &[usize],
    gradient: Gradient,
    row_duals: &[f64],
) -> Option<(Vec<f64>, Vec<f64>)> {
    let mut duals = Duals::new(original, gradient, rows, row_duals)?;
    definitions.iter().rev().for_each(|definition| duals.pass_to_row(definition.variable, definition.row));
    Some((duals.of_rows, duals.of_variables))
}
