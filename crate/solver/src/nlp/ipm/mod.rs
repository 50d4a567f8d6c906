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
mod watch;

pub(super) use saddle::{downward_curve, flattest_direction};
pub(super) use secant::damp;

use super::optimality::{Errors, gap_reference, has_diverged, is_unbounded, measure};
use super::run::{Outcome, Reserve, Run, Start};
use crate::linalg::vector::max_norm;
use minnow_model::{Status, Stop};
use phase::{Phase, Residuals};
use restoration::restore;
use std::ops::ControlFlow::{self, Break, Continue};
use system::System;
use watch::Watch;

/// Iterations without a much better point after which one within the wider tolerances is taken.
const PATIENCE: usize = 10;
/// The barrier parameter's floor leaves this share of the duality gap that the tolerance allows.
const GAP_SHARE: f64 = 0.1;
/// The shares of the violation that the first restoration, the second and so on may leave.
const RESTORATION_GOALS: [f64; 4] = [0.9, 0.1, 1e-2, 1e-3];
/// With larger duals, the barrier may hide that the Lagrangian curves down.
const REGULAR_DUAL: f64 = 1e3;
/// How often a line search may fail at a feasible point.
const MOST_RESCUES: usize = 3;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Variant {
    /// The quickest.
    Adaptive,
    Monotone,
    /// Monotone, with elastic rows: the one for degenerate problems.
    Elastic,
}

/// `Break` ends the run, with an answer or without one.
type Flow<T = ()> = ControlFlow<Result<Status, Stop>, T>;

struct Ipm {
    variant: Variant,
    phase: Phase,
    system: System,
    watch: Watch,
    reserve: Reserve,
    first_objective: f64,
    restorations: usize,
    rescues: usize,
}

/// `None` if the functions are undefined near the start.
pub(super) fn solve(run: &mut Run, start: &Start, variant: Variant) -> Option<Outcome> {
    let mut system = System::new(&run.model);
    let phase = initial::first_phase(run, &mut system, start, variant)?;
    let (watch, reserve, first_objective) = (Watch::default(), Reserve::default(), phase.now.point.objective);
    let mut ipm = Ipm { variant, phase, system, watch, reserve, first_objective, restorations: 0, rescues: 0 };
    run.log_heading("  barrier      step     shift");
    let ending = loop {
        if let Break(ending) = ipm.iterate(run) {
            break ending;
        }
    };
    let Ipm { phase, system, reserve, .. } = ipm;
    let is_regular = phase.search.length > 0.0 && max_norm(&phase.now.row_duals) < REGULAR_DUAL;
    let curves_up = is_regular && system.shift == 0.0 && max_norm(phase.hessian()) > 0.0;
    Some(Outcome { curves_up, ..reserve.conclude(run, ending, phase.now.point, phase.now.row_duals) })
}

fn poll(run: &Run) -> Flow {
    run.must_stop().map_or(Continue(()), |stop| Break(Err(stop)))
}

impl Ipm {
    fn iterate(&mut self, run: &mut Run) -> Flow {
        let errors = self.judge(run)?;
        poll(run)?;
        let residuals = self.phase.residuals();
        self.update_barrier(run, residuals)?;
        let Ipm { phase, system, watch, .. } = self;
        let can_restore = phase.form.price.is_none() && errors.feasibility > run.stalled_tolerances().feasibility;
        let is_jammed = can_restore && watch.is_jammed();
        system.least_shift = watch.least_shift();
        if !is_jammed && phase.find_step(run, system, residuals).is_some() && phase.search(run, system) {
            run.iterations += 1;
            watch.observe(phase, system.shift > 0.0, run.model.objective_unit());
            return Continue(());
        }
        poll(run)?;
        if self.reserve.is_filled() {
            return Break(Err(Stop::Numerical));
        }
        if phase.barrier.is_free {
            phase.barrier.fix(residuals);
            phase.filter.clear();
        }
        if !can_restore {
            return self.rescue(run, residuals);
        }
        let goal = RESTORATION_GOALS[self.restorations.min(RESTORATION_GOALS.len() - 1)];
        self.restorations += 1;
        watch.after_restoration();
        restore(phase, run, system, goal)
    }

    /// Logs the iterate, and ends the run if it is an answer or there is no hope of one.
    fn judge(&mut self, run: &Run) -> Flow<Errors> {
        let Ipm { phase, watch, reserve, .. } = self;
        let mut errors = measure(&run.model, &phase.now.point, &phase.now.row_duals, phase.current_hessian());
        // Without an objective, or at a free minimum of it, any feasible point will do.
        if errors.feasibility <= run.tolerances.feasibility && max_norm(&phase.now.point.gradient) == 0.0 {
            phase.now.row_duals.fill(0.0);
            errors.optimality = 0.0;
        }
        let (point, mu, length) = (&phase.now.point, phase.barrier.mu, phase.search.length);
        run.log_iteration(point, errors, format_args!("{mu:9.1e} {length:9.1e} {:9.1e}", self.system.shift));
        if run.is_solved(point, errors) {
            return Break(Ok(Status::LocallyOptimal));
        }
        if is_unbounded(&run.model, point, self.first_objective, run.tolerances) {
            return Break(Ok(Status::Unbounded));
        }
        reserve.offer(run, point, &phase.now.row_duals, errors);
        let is_hopeless = (has_diverged(point) && !phase.search.is_on_trust())
            || phase.search.has_stalled()
            || watch.has_stalled()
            || (watch.is_degenerate() && self.variant == Variant::Adaptive)
            || (reserve.is_filled() && reserve.idle >= PATIENCE);
        if is_hopeless { Break(Err(Stop::Numerical)) } else { Continue(errors) }
    }

    /// With elastic rows, a price that is too low is raised before the barrier parameter falls.
    fn update_barrier(&mut self, run: &Run, residuals: Residuals) -> Flow {
        let phase = &mut self.phase;
        let gap = GAP_SHARE * run.tolerances.optimality * gap_reference(&run.model, &phase.now.point);
        phase.barrier.floor = gap / phase.form.sides.len().max(1) as f64;
        phase.narrow_inequalities(&run.model);
        let is_stuck = phase.search.is_stuck();
        if phase.is_underpriced() && (is_stuck || phase.barrier.is_solved(residuals)) {
            if !phase.raise_price(&run.model) {
                return Break(run.least_violation(&phase.now.point));
            }
        } else if !phase.search.is_on_trust() && phase.barrier.update(residuals, is_stuck) {
            phase.filter.clear();
        }
        Continue(())
    }

    /// After a failed search where restoration has nothing to do. The filter's old entries may be in the way.
    fn rescue(&mut self, run: &Run, residuals: Residuals) -> Flow {
        self.rescues += 1;
        if self.rescues > MOST_RESCUES {
            return Break(Err(Stop::Numerical));
        }
        let phase = &mut self.phase;
        if let Some(price) = phase.form.price {
            elastic::absorb_residuals(&phase.form, &mut phase.now, price, phase.barrier.mu);
            phase.refresh(&run.model);
        }
        phase.filter.clear();
        phase.search.start_afresh();
        phase.barrier.update(residuals, self.rescues > 1);
        Continue(())
    }
}
