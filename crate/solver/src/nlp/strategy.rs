//! Which method runs first, and what follows when it fails.

use super::driver::Task;
use super::run::{Outcome, Run, Start};
use super::{ipm, sqp};
use minnow_model::options::NlpMethod;
use minnow_model::{Functions, Options, Status, Stop};

/// Without `ITERLIMIT`, the iterations of one attempt.
const ITERATIONS: u64 = 3000;
const SUBPROBLEM_ITERATIONS: u64 = 500;

#[derive(Clone, Copy, PartialEq)]
enum Attempt {
    AdaptiveBarrier,
    MonotoneBarrier,
    Sqp,
}

/// SQP takes fewer evaluations, and its quasi-Newton matrix is the better one; so it leads without second derivatives.
pub(super) fn first_method(functions: &mut dyn Functions, options: &Options) -> NlpMethod {
    options.nlp.unwrap_or_else(|| {
        let suits_sqp =
            functions.variable_count() <= sqp::MOST_DENSE_VARIABLES && functions.hessian_pattern().is_none();
        if suits_sqp { NlpMethod::Sqp } else { NlpMethod::Ipm }
    })
}

/// The best outcome of the attempts, with `method` set to the one that reached it.
pub(super) fn attempt_all(run: &mut Run, start: &Start, task: &Task, method: &mut NlpMethod) -> Option<Outcome> {
    use Attempt::*;
    let attempts: &[Attempt] = match (*method, task.options.nlp.is_none()) {
        (NlpMethod::Ipm, true) => &[AdaptiveBarrier, MonotoneBarrier, Sqp],
        (NlpMethod::Ipm, false) => &[AdaptiveBarrier, MonotoneBarrier],
        (_, true) => &[Sqp, MonotoneBarrier],
        (_, false) => &[Sqp],
    };
    let cold = Start { x: start.x.clone(), row_duals: None };
    let mut best: Option<Outcome> = None;
    for (index, &attempt) in attempts.iter().enumerate() {
        let allowance = if task.is_subproblem { SUBPROBLEM_ITERATIONS } else { ITERATIONS };
        run.limit = task.options.iteration_limit.map_or(run.iterations + allowance, u64::from);
        let start = if index == 0 { start } else { &cold };
        let (kind, name) = match attempt {
            AdaptiveBarrier => (NlpMethod::Ipm, "IPM"),
            MonotoneBarrier => (NlpMethod::Ipm, "IPM with a monotone barrier"),
            Sqp => (NlpMethod::Sqp, "SQP"),
        };
        if index > 0 {
            run.monitor.log(format_args!("No optimum so far. Trying {name}."));
        }
        let outcome = match attempt {
            Sqp => sqp::solve(run, start),
            _ => ipm::solve(run, start, attempt == AdaptiveBarrier),
        };
        let Some(outcome) = outcome else { continue };
        let stop = outcome.stop;
        let is_settled = match outcome.status {
            Status::LocallyOptimal | Status::Unbounded => true,
            Status::LocallyInfeasible => task.is_subproblem,
            _ => stop.is_interruption() || (stop == Stop::IterationLimit && task.options.iteration_limit.is_some()),
        };
        if best.as_ref().is_none_or(|best| outcome.beats(best)) {
            (best, *method) = (Some(outcome), kind);
        }
        if is_settled {
            if let Some(best) = best.as_mut().filter(|_| stop.is_interruption()) {
                best.stop = stop;
            }
            break;
        }
    }
    best
}
