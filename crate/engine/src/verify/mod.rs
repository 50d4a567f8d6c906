//! Checking an answer against the original problem, by code that belongs to no solver.

mod measure;
mod optimality;

pub use measure::Measurement;

use crate::answer::Answer;
use minnow_model::convexity::Convexity;
use minnow_model::format::significant;
use minnow_model::{Diagnostic, Options, Problem, Span, Status, Stop};
use optimality::Optimality;

const ALLOWED_VIOLATION: f64 = 1e-6;
/// A dynamic model is integrated anew, and the optimiser may have used a tighter tolerance.
const ALLOWED_DYNAMIC_VIOLATION: f64 = 1e-5;
/// "Optimal" needs the duals to show that the objective is within this share of the best.
const ALLOWED_GAP: f64 = 1e-6;
/// "Locally optimal" needs that no variable or row alone promises more than this share.
const ALLOWED_LOCAL_GAIN: f64 = 1e-3;

/// The largest violation of a point that is called feasible.
pub fn allowed_violation(problem: &Problem, options: &Options) -> f64 {
    let floor = match problem.dynamics {
        Some(_) => ALLOWED_DYNAMIC_VIOLATION.max(100.0 * options.effective_integration_tolerance()),
        None => ALLOWED_VIOLATION,
    };
    let has_integers = problem.variables.iter().any(|variable| variable.integer);
    floor.max(10.0 * options.feasibility_tolerance).max(if has_integers { options.integer_tolerance } else { 0.0 })
}

impl Answer {
    /// Settles the status: a claim that does not hold is withdrawn, and a local optimum of a convex problem is global.
    pub fn verify(
        &mut self,
        problem: &Problem,
        presolved: &Problem,
        options: &Options,
        diagnostics: &mut Vec<Diagnostic>,
    ) {
        let violation = self.measurement.as_ref().map_or(f64::INFINITY, |measurement| measurement.violation);
        let is_feasible = violation <= allowed_violation(problem, options);
        let solution = &mut self.solution;
        if solution.status.has_point() && !is_feasible {
            diagnostics.push(self.failure.take().unwrap_or_else(|| {
                let message = format!("the solver's point violates the model by {}", significant(violation, 3));
                Diagnostic::warning(Span::NONE, message).hint("scaling the model's rows and variables may help")
            }));
            solution.status = Status::Unknown;
            solution.stop = if solution.stop == Stop::Converged { Stop::Numerical } else { solution.stop };
            return;
        }
        if is_feasible && matches!(solution.status, Status::Unknown | Status::LocallyInfeasible | Status::Infeasible) {
            // A proof of infeasibility stands against a point that is feasible only within the tolerance.
            if solution.status != Status::Infeasible || violation == 0.0 {
                solution.status = Status::Feasible;
                solution.stop = if solution.stop == Stop::Converged { Stop::Numerical } else { solution.stop };
            }
        }
        if solution.status.has_point() && problem.objective.is_none() {
            (solution.status, solution.stop, solution.bound) = (Status::Optimal, Stop::Converged, Some(0.0));
        } else if matches!(solution.status, Status::Optimal | Status::LocallyOptimal)
            && matches!(presolved.class(), minnow_model::Class::Lp | minnow_model::Class::Nlp)
            && problem.variables.iter().all(|variable| !variable.integer)
        {
            self.verify_optimality(problem, presolved, options, diagnostics);
        }
    }

    fn verify_optimality(
        &mut self,
        problem: &Problem,
        presolved: &Problem,
        options: &Options,
        diagnostics: &mut Vec<Diagnostic>,
    ) {
        let Some(measurement) = &self.measurement else { return };
        let Some(optimality) = Optimality::of(problem, &self.solution, measurement) else { return };
        let slack = 100.0 * options.optimality_tolerance;
        let solution = &mut self.solution;
        if optimality.largest_gain > ALLOWED_LOCAL_GAIN.max(slack) {
            let message = "the solver ended at a point that does not meet the conditions for an optimum";
            let hint = "the objective may have no minimum, or the model may be badly scaled";
            diagnostics.push(Diagnostic::warning(optimality.span, message).hint(hint));
            (solution.status, solution.stop, solution.bound) = (Status::Feasible, Stop::Numerical, None);
        } else if optimality.gap > ALLOWED_GAP.max(slack) {
            (solution.status, solution.bound) = (Status::LocallyOptimal, None);
        } else if solution.status == Status::Optimal || Convexity::of(presolved).is_proven() {
            solution.status = Status::Optimal;
            solution.bound = Some(problem.sense().sign() * measurement.objective);
        }
    }
}
