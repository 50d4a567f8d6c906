//! Presolve and substitution, for every language.
//!
//! Variables keep their indices throughout: one that is fixed or substituted stays in the problem, with equal bounds
//! and in no row. Only rows are removed. The linear solvers have a deeper presolve of their own.

mod duals;
mod rows;
mod substitute;

pub use substitute::{Obstacle, obstacles};

use crate::{Certificate, Expression, Monitor, Options, Point, Poll, Problem, Rewriter, Solution, Stop};
use duals::Gradient;
use rows::Reduction;
use std::borrow::Cow;
use substitute::Definition;

/// A problem as the solver gets it, and the way back to the original.
pub struct Presolved<'a> {
    original: &'a Problem,
    /// With fixed variables folded in and defined ones substituted.
    substituted: Cow<'a, Problem>,
    definitions: Vec<Definition>,
    /// For each row of `substituted`, its row in `original`.
    substituted_rows: Vec<usize>,
    reduction: Option<Reduction>,
}

impl<'a> Presolved<'a> {
    /// Fixed variables are always folded in, since that decides the class. A dynamic problem is left as it is.
    pub fn new(original: &'a Problem, options: &Options, monitor: Monitor) -> Result<Self, Stop> {
        let poll = &Poll::new(monitor);
        let mut substituted = Cow::Borrowed(original);
        let mut definitions = Vec::new();
        let mut substituted_rows: Vec<usize> = (0..original.rows.len()).collect();
        let mut reduction = None;
        if original.dynamics.is_none() {
            if !original.is_linear() && original.variables.iter().any(|variable| variable.lower == variable.upper) {
                fold_fixed(substituted.to_mut(), poll)?;
            }
            if options.substitute {
                (definitions, substituted_rows) =
                    substitute::substitute(substituted.to_mut(), options.linear_elimination, poll)?;
            }
            if options.presolve {
                reduction = rows::reduce(&substituted, poll)?;
            }
        }
        Ok(Presolved { original, substituted, definitions, substituted_rows, reduction })
    }

    pub fn problem(&self) -> &Problem {
        self.reduction.as_ref().map_or(&self.substituted, |reduction| &reduction.problem)
    }

    /// The problem with all its rows, for a solver's proofs about rows and bounds. `None` after a substitution.
    pub fn unreduced(&self) -> Option<&Problem> {
        self.definitions.is_empty().then_some(&self.substituted)
    }

    /// If [`Presolved::problem`] is linear, the problem that a restored certificate is about: the original if that is
    /// linear too.
    pub fn certified(&self) -> &Problem {
        if self.original.is_linear() { self.original } else { self.problem() }
    }

    pub fn has_changed(&self) -> bool {
        self.reduction.is_some() || matches!(self.substituted, Cow::Owned(_))
    }

    pub fn substituted_variables(&self) -> impl ExactSizeIterator<Item = usize> + '_ {
        self.definitions.iter().map(|definition| definition.variable)
    }

    pub fn fixed_count(&self) -> usize {
        self.problem().variables.iter().filter(|variable| variable.lower == variable.upper).count()
            - self.definitions.len()
    }

    pub fn removed_row_count(&self) -> usize {
        self.original.rows.len() - self.problem().rows.len()
    }

    /// Fills in the substituted variables.
    pub fn restore_values(&self, x: &mut [f64]) {
        if !self.definitions.is_empty() {
            let nodes = self.substituted.graph.values(Point::of_variables(x));
            // Each value is in terms of the variables that remain and of shared nodes.
            for definition in &self.definitions {
                x[definition.variable] = definition.value.value(x, &nodes);
            }
        }
    }

    /// Turns a solution of [`Presolved::problem`] into one of the original, with a dual for every row and variable.
    pub fn restore(&self, solution: &mut Solution) {
        let has_duals = solution.row_duals.len() == self.problem().rows.len() && !solution.variable_duals.is_empty();
        if self.original.is_linear() {
            solution.certificate = solution.certificate.take().and_then(|found| self.restored_certificate(found));
        } else if has_duals && self.problem().is_linear() {
            solution.certificate = Some(Certificate::Duals(solution.row_duals.clone()));
        }
        if solution.x.len() != self.original.variables.len() {
            return;
        }
        let mut row_duals = has_duals.then(|| std::mem::take(&mut solution.row_duals));
        if let Some(reduction) = &self.reduction {
            row_duals = row_duals
                .and_then(|kept| duals::undo_reduction(&self.substituted, reduction, Gradient::At(&solution.x), &kept));
        }
        self.restore_values(&mut solution.x);
        let restored = row_duals.and_then(|kept| match self.original.dynamics {
            Some(_) => Some((kept, std::mem::take(&mut solution.variable_duals))),
            None => {
                let gradient = Gradient::At(&solution.x);
                duals::undo_substitution(self.original, &self.definitions, &self.substituted_rows, gradient, &kept)
            }
        });
        (solution.row_duals, solution.variable_duals) = restored.unwrap_or_default();
    }

    /// For a linear original.
    fn restored_certificate(&self, certificate: Certificate) -> Option<Certificate> {
        let restore = |mut multipliers: Vec<f64>, gradient: Gradient| {
            if let Some(reduction) = &self.reduction {
                multipliers = duals::undo_reduction(&self.substituted, reduction, gradient, &multipliers)?;
            }
            let rows = &self.substituted_rows;
            Some(duals::undo_substitution(self.original, &self.definitions, rows, gradient, &multipliers)?.0)
        };
        match certificate {
            Certificate::Duals(duals) => restore(duals, Gradient::Costs).map(Certificate::Duals),
            Certificate::Farkas(multipliers) => restore(multipliers, Gradient::Zero).map(Certificate::Farkas),
            Certificate::Ray(mut ray) => {
                for &Definition { variable, row, .. } in &self.definitions {
                    let terms = &self.original.rows[row].body.linear;
                    let weight = terms.iter().find(|term| term.0 == variable)?.1;
                    ray[variable] -= terms.iter().map(|&(other, value)| value * ray[other]).sum::<f64>() / weight;
                }
                Some(Certificate::Ray(ray))
            }
        }
    }
}

/// Replaces fixed variables by their values in the nonlinear terms.
fn fold_fixed(problem: &mut Problem, poll: &Poll) -> Result<(), Stop> {
    let mut rewriter = Rewriter::default();
    for (index, variable) in
        problem.variables.iter().enumerate().filter(|(_, variable)| variable.lower == variable.upper)
    {
        rewriter.replace(index, variable.lower.into());
    }
    rewrite_problem(problem, &mut rewriter, poll, |body| !body.is_linear())
}

/// A row that would become undefined is left as it is: the solver then explains the failure at its place.
fn rewrite_problem(
    problem: &mut Problem,
    rewriter: &mut Rewriter,
    poll: &Poll,
    is_chosen: fn(&Expression) -> bool,
) -> Result<(), Stop> {
    let mut rewrite = |body: &Expression| {
        is_chosen(body).then(|| rewriter.rewrite(&mut problem.graph, body)).filter(Expression::is_finite)
    };
    for row in &mut problem.rows {
        poll.spend(row.body.term_count())?;
        if let Some(body) = rewrite(&row.body) {
            row.body = body;
            let constant = std::mem::take(&mut row.body.constant);
            (row.lower, row.upper) = (row.lower - constant, row.upper - constant);
        }
    }
    if let Some(objective) = &mut problem.objective
        && let Some(body) = rewrite(&objective.body)
    {
        objective.body = body;
    }
    Ok(())
}
