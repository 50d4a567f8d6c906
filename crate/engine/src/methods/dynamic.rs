//! Simulations, and a second attempt at a dynamic optimisation.

use super::Outcome;
use crate::answer::Answer;
use crate::pipeline::Job;
use minnow_model::{Diagnostic, Monitor, Problem, Solution, Status, Stop};
use minnow_solver::dae;

/// Integrates at the starting values.
pub fn simulate(job: &mut Job, problem: &Problem, monitor: Monitor) -> Outcome {
    let x = problem.start();
    if let Some((variable, _)) =
        problem.variables.iter().zip(&x).find(|(variable, value)| variable.start != **value && variable.start != 0.0)
    {
        let message =
            format!("the start of `{}` lies outside its bounds, so the nearer bound is simulated", variable.name);
        job.diagnostics.push(Diagnostic::note(variable.span, message));
    }
    match dae::simulate(problem, &x, job.options, monitor) {
        Ok(trajectory) => {
            let solution = Solution {
                x,
                iterations: trajectory.steps,
                ..Solution::without_point(Status::Simulated, Stop::Converged)
            };
            let solver = Some(trajectory.integrator.name());
            Outcome { trajectory: Some(trajectory), ..Outcome::new(solution, solver) }
        }
        Err(failure) => {
            let interruption = monitor.interrupted();
            job.diagnostics.extend(interruption.is_none().then_some(failure));
            Outcome::new(Solution::without_point(Status::Unknown, interruption.unwrap_or(Stop::Numerical)), None)
        }
    }
}

/// A more careful solve after the verifier has doubted `first`.
pub fn solve_again(_job: &mut Job, _problem: &Problem, _first: &Answer, _monitor: Monitor) -> Option<Outcome> {
    None
}
