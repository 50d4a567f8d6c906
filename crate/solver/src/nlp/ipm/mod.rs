//! A primal-dual interior-point method with a filter line search.
//!
//! After Wächter and Biegler, "On the implementation of an interior-point filter line-search algorithm for large-scale
//! nonlinear programming", Mathematical Programming 106 (2006).

mod barrier;
mod elastic;
mod filter;
mod form;
mod initial;
mod phase;
mod restoration;
mod saddle;
mod search;
mod secant;
mod system;

pub(super) use saddle::downward_curve;
pub(super) use secant::damp;

use super::optimality::{Errors, gap_reference, has_diverged, is_unbounded, measure};
use super::run::{Outcome, Reserve, Run, Start};
use crate::linalg::vector::max_norm;
use minnow_model::{Status, Stop};
use phase::Phase;
use restoration::{Restoration, restore};
use system::System;

/// Iterations without a much better point after which one within the wider tolerances is taken.
const PATIENCE: usize = 10;
/// So many steps in a row that are shorter than this, at an infeasible point, call for restoration.
const JAMMED_STEPS: usize = 8;
const JAMMED_LENGTH: f64 = 1e-2;
const LEVEL: f64 = 1e-9;
const MOST_LEVEL_STEPS: i32 = 40;
const WILD_DUAL: f64 = 1e6;
const MOST_DEGENERATE_STEPS: usize = 25;
const MOST_TINY_STEPS: usize = 4;
/// The share of the violation that the first restoration may leave. Each later one may leave less.
const FIRST_GOAL: f64 = 0.9;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Variant {
    /// The quickest.
    Adaptive,
    Monotone,
    /// Monotone, with elastic rows: the one for degenerate problems.
    Elastic,
}

/// `None` if the functions are undefined near the start.
pub(super) fn solve(run: &mut Run, start: &Start, variant: Variant) -> Option<Outcome> {
    let mut system = System::new(&run.model);
    let mut phase = initial::first_phase(run, &mut system, start, variant)?;
    let mut reserve = Reserve::default();
    run.log_heading("  barrier      step     shift");
    let ending = iterate(&mut phase, run, &mut system, &mut reserve, variant);
    let curves_up = phase.search.length > 0.0 && system.shift == 0.0 && max_norm(phase.hessian()) > 0.0;
    Some(Outcome { curves_up, ..reserve.conclude(run, ending, phase.now.point, phase.now.row_duals) })
}

fn iterate(
    phase: &mut Phase,
    run: &mut Run,
    system: &mut System,
    reserve: &mut Reserve,
    variant: Variant,
) -> Result<Status, Stop> {
    let first_objective = phase.now.point.objective;
    let (mut jammed_steps, mut goal, mut rescues) = (0, FIRST_GOAL, 0);
    let (mut level_steps, mut degenerate_steps) = (0, 0);
    loop {
        let errors = judge(phase, run);
        let (point, mu, length) = (&phase.now.point, phase.barrier.mu, phase.search.length);
        run.log_iteration(
            point,
            errors,
            format_args!(
                "{mu:9.1e} {length:9.1e} {:9.1e}{}",
                system.shift,
                if phase.barrier.is_free { " f" } else { "" }
            ),
        );
        if run.tolerances.ratio(errors) <= 1.0 {
            return Ok(Status::LocallyOptimal);
        }
        if is_unbounded(&run.model, point, first_objective, run.tolerances) {
            return Ok(Status::Unbounded);
        }
        reserve.offer(run, point, &phase.now.row_duals, errors);
        if has_diverged(point)
            || phase.search.tiny_steps >= MOST_TINY_STEPS
            || (reserve.is_filled() && reserve.idle >= PATIENCE)
        {
            return Err(Stop::Numerical);
        }
        run.must_stop().map_or(Ok(()), Err)?;

        let residuals = phase.residuals();
        let floor =
            0.1 * run.tolerances.optimality * gap_reference(&run.model, point) / phase.form.sides.len().max(1) as f64;
        if phase.is_underpriced() && (phase.barrier.is_solved(residuals) || phase.search.tiny_steps >= 2) {
            if !phase.raise_price(&run.model) {
                return if run.is_feasible(&phase.now.point) {
                    Err(Stop::Numerical)
                } else {
                    Ok(Status::LocallyInfeasible)
                };
            }
        } else if !phase.search.is_on_trust() && phase.barrier.update(residuals, floor, phase.search.tiny_steps >= 2) {
            phase.filter.clear();
        }
        let is_feasible = phase.form.price.is_some() || errors.feasibility <= run.stalled_tolerances().feasibility;
        let is_jammed = jammed_steps >= JAMMED_STEPS && !is_feasible;
        if !is_jammed && phase.find_step(run, system, residuals).is_some() && phase.search(run, system) {
            run.iterations += 1;
            let is_slow = (phase.now.merit.violation - phase.trial.merit.violation).abs()
                < JAMMED_LENGTH * phase.trial.merit.violation;
            jammed_steps = if is_slow { jammed_steps + 1 } else { 0 };
            let (old, new) = (&phase.trial.point, &phase.now.point);
            let is_level = (old.objective - new.objective).abs()
                <= LEVEL * new.objective.abs().max(run.model.objective_scale.min(1.0));
            level_steps = if is_level && phase.barrier.mu <= 100.0 * floor { level_steps + 1 } else { 0 };
            system.least_shift = if level_steps >= 3 { 1e-9 * 10.0_f64.powi(level_steps.min(10) - 3) } else { 0.0 };
            let is_degenerate =
                system.shift > 0.0 && phase.form.price.is_none() && max_norm(&phase.now.row_duals) > WILD_DUAL;
            degenerate_steps = if is_degenerate { degenerate_steps + 1 } else { degenerate_steps.max(1) - 1 };
            if level_steps >= MOST_LEVEL_STEPS
                || (variant == Variant::Adaptive && degenerate_steps >= MOST_DEGENERATE_STEPS)
            {
                return Err(Stop::Numerical);
            }
            continue;
        }
        run.must_stop().map_or(Ok(()), Err)?;
        if reserve.is_filled() {
            return Err(Stop::Numerical);
        }
        let was_free = phase.barrier.is_free;
        phase.barrier.fix(residuals);
        if was_free {
            phase.filter.clear();
        }
        if is_feasible {
            // Restoration has nothing to do here. Old entries of the filter or wild duals may be in the way.
            rescues += 1;
            if rescues > 3 {
                return Err(Stop::Numerical);
            }
            if let Some(price) = phase.form.price {
                elastic::absorb_residuals(&phase.form, &mut phase.now, price, phase.barrier.mu);
            }
            phase.filter.clear();
            phase.search.start_afresh();
            phase.barrier.update(residuals, floor, rescues > 1);
            continue;
        }
        match restore(phase, run, system, goal) {
            Restoration::Restored => (jammed_steps, goal) = (0, (goal * 0.3).max(1e-3)),
            Restoration::Infeasible => return Ok(Status::LocallyInfeasible),
            Restoration::Stopped(stop) => return Err(stop),
        }
    }
}

fn judge(phase: &mut Phase, run: &Run) -> Errors {
    let errors = measure(&run.model, &phase.now.point, &phase.now.row_duals, phase.hessian());
    // Without an objective, or at a free minimum of it, any feasible point will do.
    if errors.feasibility <= run.tolerances.feasibility && max_norm(&phase.now.point.gradient) == 0.0 {
        phase.now.row_duals.fill(0.0);
        return Errors { optimality: 0.0, ..errors };
    }
    errors
}
