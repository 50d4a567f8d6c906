//! Nonlinear problems go to their solvers in units that suit those, and with no big-M larger than it need be.

use super::{Outcome, mixed, nonlinear};
use crate::pipeline::Job;
use minnow_model::options::NlpMethod;
use minnow_model::units::{Scaling, Units};
use minnow_model::{Class, Detail, Diagnostic, Monitor, Options, Problem, Solution, Status, big_m};

/// A second attempt tightens `OTOL` by this factor, as far as this tolerance.
const TIGHTENING: (f64, f64) = (1e-3, 1e-12);
/// An optimum is refined if the objective there is smaller by this factor than the unit that it was solved in.
const COARSE_UNIT: f64 = 300.0;

/// An outcome in the problem's own units, and the messages about it.
struct Attempt {
    outcome: Outcome,
    diagnostics: Vec<Diagnostic>,
}

pub fn solve(job: &mut Job, problem: &Problem, monitor: Monitor) -> Outcome {
    let (options, as_written) = (job.options, Scaling::none(problem));
    let units = may_scale(options).then(|| Units::of(problem, monitor));
    let scaling = units.as_ref().map_or_else(|| as_written.clone(), Scaling::of);
    let mut best = attempt(job, problem, &scaling, options, monitor);
    // The sizes are estimates. They may have done more harm than good, or the answer may show them to be too large.
    let solution = &best.outcome.solution;
    if let Some(units) = units.filter(|_| may_try_again(options) && !solution.stop.is_interruption()) {
        match solution.status {
            Status::Feasible | Status::LocallyInfeasible | Status::Unknown if !scaling.is_none() => {
                monitor.log_at(Detail::Heading, format_args!("No optimum so far. Trying the model's own units."));
                best = better_of(best, attempt(job, problem, &as_written, options, monitor));
            }
            Status::Optimal | Status::LocallyOptimal if problem.objective.is_some() => {
                let units = units.at(&solution.x);
                if COARSE_UNIT * solution.objective.abs().max(units.objective_unit()) < scaling.objective {
                    monitor.log_at(Detail::Heading, format_args!("The objective is small here. Refining in its unit."));
                    let refined = restart(job, problem, &solution.x, &Scaling::thorough(&units), options, monitor);
                    best = better_of(best, refined);
                }
            }
            _ => {}
        }
    }
    job.diagnostics.append(&mut best.diagnostics);
    best.outcome
}

/// From the point of `first`, in the units that suit it, and to a tighter tolerance.
pub fn solve_again(job: &mut Job, problem: &Problem, first: &Solution, monitor: Monitor) -> Option<Outcome> {
    if first.x.len() != problem.variables.len() || !may_try_again(job.options) {
        return None;
    }
    let scaling = match may_scale(job.options) {
        true => Scaling::thorough(&Units::of(problem, monitor).at(&first.x)),
        false => Scaling::none(problem),
    };
    let tolerance = job.options.optimality_tolerance;
    let optimality_tolerance = (TIGHTENING.0 * tolerance).max(TIGHTENING.1).min(tolerance);
    let options = Options { optimality_tolerance, ..job.options.clone() };
    Some(restart(job, problem, &first.x, &scaling, &options, monitor).outcome)
}

fn better_of(mut first: Attempt, mut second: Attempt) -> Attempt {
    let (old, new) = (&mut first.outcome.solution, &mut second.outcome.solution);
    old.iterations += new.iterations;
    new.iterations = old.iterations;
    if !super::is_improvement((new.status, new.objective), (old.status, old.objective)) {
        return first;
    }
    if second.outcome.optima.is_empty() {
        second.outcome.optima = first.outcome.optima;
    }
    second
}

fn restart(
    job: &mut Job,
    problem: &Problem,
    x: &[f64],
    scaling: &Scaling,
    options: &Options,
    monitor: Monitor,
) -> Attempt {
    let mut problem = problem.clone();
    problem.variables.iter_mut().zip(x).for_each(|(variable, &value)| variable.start = value);
    attempt(job, &problem, scaling, &Options { random_x: false, retries: 0, ..options.clone() }, monitor)
}

/// Optex's settings are in the model's own units.
fn may_scale(options: &Options) -> bool {
    options.nlp != Some(NlpMethod::Optex) || options.optex.is_empty()
}

/// A limit that the user has set counts all attempts together.
fn may_try_again(options: &Options) -> bool {
    let has_own_limit = options.master_iterations != Options::default().master_iterations;
    !has_own_limit && options.iteration_limit.is_none() && options.node_limit.is_none() && !options.just_primal
}

fn attempt(job: &mut Job, problem: &Problem, scaling: &Scaling, options: &Options, monitor: Monitor) -> Attempt {
    let is_mixed = !matches!(problem.class(), Class::Nlp | Class::NlpDae);
    let tightened = if is_mixed && options.presolve { big_m::tighten(problem, monitor) } else { None };
    let problem = tightened.as_ref().unwrap_or(problem);
    let scaled = (!scaling.is_none()).then(|| scaling.apply(problem));
    if scaled.is_some() {
        monitor.log(format_args!("Some variables, rows or the objective are far from 1 in size, and are scaled."));
    }
    // A gap that the user has chosen is in the objective's own unit. The default must not outweigh a small objective.
    let is_own_gap = scaled.is_some() && options.absolute_minlp_gap != Options::default().absolute_minlp_gap;
    let absolute_minlp_gap = options.absolute_minlp_gap / if is_own_gap { scaling.objective } else { 1.0 };
    let (options, mut diagnostics) = (&Options { absolute_minlp_gap, ..options.clone() }, Vec::new());
    let job = &mut Job { options, files: job.files, diagnostics: &mut diagnostics, ..*job };
    let (problem, monitor) = (scaled.as_ref().unwrap_or(problem), scaling.monitor(monitor));
    let mut outcome = match is_mixed {
        true => mixed::solve(job, problem, scaling, monitor),
        false => nonlinear::solve(job, problem, options, monitor),
    };
    scaling.restore(&mut outcome.solution);
    for optimum in &mut outcome.optima {
        scaling.restore_values(&mut optimum.x);
        optimum.objective *= scaling.objective;
    }
    Attempt { outcome, diagnostics }
}
