//! Checking an answer against the original problem, by code that belongs to no solver.

mod linear;
mod measure;
mod nonlinear;
mod trajectory;

pub use measure::Measurement;

use crate::answer::Answer;
use minnow_model::format::significant;
use minnow_model::presolve::Presolved;
use minnow_model::{Diagnostic, Monitor, Options, Problem, Solution, Span, Status, Stop};

const ALLOWED_VIOLATION: f64 = 1e-6;

/// The largest violation of a point that is called feasible.
pub fn allowed_violation(problem: &Problem, options: &Options) -> f64 {
    let floor = if problem.dynamics.is_some() { trajectory::allowed_violation(options) } else { ALLOWED_VIOLATION };
    let has_integers = problem.variables.iter().any(|variable| variable.integer);
    floor.max(10.0 * options.feasibility_tolerance).max(if has_integers { options.integer_tolerance } else { 0.0 })
}

pub struct Verifier<'a> {
    /// As the user wrote it.
    pub problem: &'a Problem,
    pub presolved: &'a Presolved<'a>,
    pub options: &'a Options,
    pub monitor: Monitor<'a>,
}

impl Verifier<'_> {
    /// Settles the status. A claim that does not hold is weakened, with the reason as the error.
    /// `presolved_duals` are those of the presolved problem's rows, or empty.
    pub fn verify(&self, answer: &mut Answer, presolved_duals: &[f64]) -> Result<(), Diagnostic> {
        self.uphold_feasibility(answer)?;
        if self.problem.dynamics.is_some() {
            self.uphold_trajectory(answer)?;
        }
        let Answer { solution, measurement, .. } = answer;
        if solution.status.has_point() && self.problem.objective.is_none() {
            (solution.status, solution.stop, solution.bound) = (Status::Optimal, Stop::Converged, Some(0.0));
            Ok(())
        } else if self.presolved.problem().is_linear() {
            self.uphold_linear(solution, measurement.as_ref())
        } else {
            self.uphold_nonlinear(solution, measurement.as_ref(), presolved_duals)
        }
    }

    fn uphold_feasibility(&self, answer: &mut Answer) -> Result<(), Diagnostic> {
        let violation = answer.measurement.as_ref().map_or(f64::INFINITY, |measurement| measurement.violation);
        let is_feasible = violation <= allowed_violation(self.problem, self.options);
        let solution = &mut answer.solution;
        if solution.status.has_point() && !is_feasible {
            weaken(solution, Status::Unknown);
            return Err(answer.failure.take().unwrap_or_else(|| {
                let message = format!("the solver's point violates the model by {}", significant(violation, 3));
                Diagnostic::warning(Span::NONE, message).hint("scaling the model's rows and variables may help")
            }));
        }
        // Where a solver has given up, terms may have grown until their rounding would excuse anything.
        let violation = answer.measurement.as_ref().map_or(f64::INFINITY, |it| it.unexcused_violation);
        let is_promoted = match solution.status {
            Status::Unknown | Status::LocallyInfeasible => violation <= allowed_violation(self.problem, self.options),
            // A proof of infeasibility stands against a point that is feasible only within the tolerance.
            Status::Infeasible => violation == 0.0,
            _ => false,
        };
        if is_promoted {
            weaken(solution, Status::Feasible);
        }
        Ok(())
    }
}

/// A solver that has ended by itself with a claim that does not hold has ended for numerical reasons.
fn weaken(solution: &mut Solution, status: Status) {
    solution.status = status;
    if solution.stop == Stop::Converged {
        solution.stop = Stop::Numerical;
    }
}
