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
/// The same where only the values at the optimum say so, which may be zeros that the solver has not quite reached.
const COARSE_FOR_VALUES: f64 = 1e4;
/// That refinement of a continuous problem gets this multiple of the first solve's iterations, and this many more.
const REFINING_ITERATIONS: (u64, u64) = (2, 50);

/// An outcome in the problem's own units, and the messages about it.
struct Attempt {
    outcome: Outcome,
    diagnostics: Vec<Diagnostic>,
}

pub fn solve(job: &mut Job, problem: &Problem, monitor: Monitor) -> Outcome {
    let options = job.options;
    let units = may_scale(options).then(|| Units::of(problem, monitor));
    let scaling = units.as_ref().map_or_else(|| Scaling::none(problem), Scaling::of);
    let mut best = attempt(job, problem, &scaling, options, monitor);
    if let Some(units) = units.filter(|_| may_try_again(options) && !best.outcome.solution.stop.is_interruption()) {
        best = match best.outcome.solution.status {
            Status::Optimal | Status::LocallyOptimal => refine(job, problem, best, &units, &scaling, monitor),
            Status::Infeasible | Status::Unbounded => best,
            _ => try_other_units(job, problem, best, &units, &scaling, monitor),
        };
    }
    job.diagnostics.append(&mut best.diagnostics);
    best.outcome
}

/// After a failure. The sizes are estimates: they may have done harm, or the last point may tell better ones.
fn try_other_units(
    job: &mut Job,
    problem: &Problem,
    first: Attempt,
    units: &Units,
    used: &Scaling,
    monitor: Monitor,
) -> Attempt {
    let (options, x) = (job.options, &first.outcome.solution.x);
    let second = if !used.is_none() {
        monitor.log_at(Detail::Heading, format_args!("No optimum so far. Trying the model's own units."));
        attempt(job, problem, &Scaling::none(problem), options, monitor)
    } else if x.len() == problem.variables.len()
        && let at = units.at(x)
        && !Scaling::of(&at).is_none()
    {
        monitor.log_at(Detail::Heading, format_args!("No optimum so far. Going on in the units of the last point."));
        restart(job, problem, x, &Scaling::thorough(&at), options, monitor)
    } else {
        return first;
    };
    better_of(first, second)
}

/// Solves again if the objective has turned out so small that the tolerances have left it few digits.
fn refine(
    job: &mut Job,
    problem: &Problem,
    mut first: Attempt,
    units: &Units,
    used: &Scaling,
    monitor: Monitor,
) -> Attempt {
    let Solution { x, objective, iterations, .. } = &first.outcome.solution;
    if problem.objective.is_none() || COARSE_UNIT * objective.abs() >= used.objective {
        return first;
    }
    let (mut options, at) = (job.options.clone(), units.at(x));
    let scaling = if COARSE_UNIT * at.objective_unit() < used.objective {
        Scaling::thorough(&at)
    } else {
        // A whole search is too costly to repeat for what may be noise.
        let is_mixed = problem.class() != Class::Nlp;
        let settled =
            |(variable, &value): (usize, &f64)| if is_mixed && units.is_zero(variable, value) { 0.0 } else { value };
        let size = units.objective_at(&x.iter().enumerate().map(settled).collect::<Vec<_>>());
        let is_loose = options.optimality_tolerance > Options::default().optimality_tolerance;
        if problem.dynamics.is_some() || is_loose || size == 0.0 || COARSE_FOR_VALUES * size >= used.objective {
            return first;
        }
        let limit = REFINING_ITERATIONS.0 * iterations + REFINING_ITERATIONS.1;
        options.iteration_limit = u32::try_from(limit).ok().filter(|_| !is_mixed);
        Scaling::thorough(&units.finest_at(x)).with_objective(size)
    };
    monitor.log_at(Detail::Heading, format_args!("The objective is small here. Refining in its unit."));
    let second = restart(job, problem, x, &scaling, &options, monitor);
    if !second.outcome.solution.status.has_point() {
        first.outcome.solution.iterations += second.outcome.solution.iterations;
        return first;
    }
    better_of(first, second)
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
