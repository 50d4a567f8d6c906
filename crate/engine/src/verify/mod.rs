//! Checking an answer against the original problem, by code that belongs to no solver.

mod linear;
mod measure;
mod optimality;
mod trajectory;

pub use measure::Measurement;

use crate::answer::Answer;
use minnow_model::convexity::Convexity;
use minnow_model::format::significant;
use minnow_model::presolve::Presolved;
use minnow_model::{Diagnostic, Monitor, Options, Problem, Solution, Span, Status, Stop};
use optimality::Optimality;

const ALLOWED_VIOLATION: f64 = 1e-6;
/// "Optimal" needs the duals to show that the objective is within this share of the best.
const ALLOWED_GAP: f64 = 1e-6;
/// "Locally optimal" needs that no variable or row alone promises more than this share.
const ALLOWED_LOCAL_GAIN: f64 = 1e-3;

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
    pub fn verify(&self, answer: &mut Answer) -> Result<(), Diagnostic> {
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
            measurement.as_ref().map_or(Ok(()), |measurement| self.uphold_optimality(solution, measurement))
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
        if is_feasible && matches!(solution.status, Status::Unknown | Status::LocallyInfeasible | Status::Infeasible) {
            // A proof of infeasibility stands against a point that is feasible only within the tolerance.
            if solution.status != Status::Infeasible || violation == 0.0 {
                weaken(solution, Status::Feasible);
            }
        }
        Ok(())
    }

    fn uphold_optimality(&self, solution: &mut Solution, measurement: &Measurement) -> Result<(), Diagnostic> {
        let (problem, presolved) = (self.problem, self.presolved.problem());
        if !matches!(solution.status, Status::Optimal | Status::LocallyOptimal)
            || !matches!(presolved.class(), minnow_model::Class::Lp | minnow_model::Class::Nlp)
            || problem.variables.iter().any(|variable| variable.integer)
        {
            return Ok(());
        }
        let Some(optimality) = Optimality::of(problem, solution, measurement) else { return Ok(()) };
        let slack = 100.0 * self.options.optimality_tolerance;
        if optimality.largest_gain > ALLOWED_LOCAL_GAIN.max(slack) {
            let message = "the solver ended at a point that does not meet the conditions for an optimum";
            let hint = "the objective may have no minimum, or the model may be badly scaled";
            (solution.status, solution.stop, solution.bound) = (Status::Feasible, Stop::Numerical, None);
            return Err(Diagnostic::warning(optimality.span, message).hint(hint));
        } else if optimality.gap > ALLOWED_GAP.max(slack) {
            (solution.status, solution.bound) = (Status::LocallyOptimal, None);
        } else if solution.status == Status::Optimal || Convexity::of(presolved).is_proven() {
            solution.status = Status::Optimal;
            solution.bound = Some(problem.sense().sign() * measurement.objective);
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
