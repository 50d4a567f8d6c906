//! Checking an answer against the original problem, by code that belongs to no solver.

mod activity;
mod feasibility;
mod linear;
mod measure;
mod nonlinear;
mod trajectory;

pub use measure::Measurement;

use crate::answer::Answer;
use minnow_model::presolve::Presolved;
use minnow_model::{Diagnostic, Monitor, Options, Problem, Solution, Status, Stop};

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
}

/// A solver that has ended by itself with a claim that does not hold has ended for numerical reasons.
fn weaken(solution: &mut Solution, status: Status) {
    solution.status = status;
    if solution.stop == Stop::Converged {
        solution.stop = Stop::Numerical;
    }
}
