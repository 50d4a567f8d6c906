//! The restoration phase: the same method, minimising the 1-norm of the residuals near the point where it stuck.

use super::barrier::Barrier;
use super::elastic::relax;
use super::form::{Anchor, Form, Iterate};
use super::phase::{Phase, Residuals};
use super::system::System;
use super::{Flow, poll};
use crate::linalg::vector::max_norm;
use crate::nlp::optimality::{Errors, has_diverged, infeasibility};
use crate::nlp::run::Run;
use minnow_model::Stop;
use std::ops::ControlFlow::{Break, Continue};

/// The cost of a unit of violation.
const PENALTY: f64 = 1e3;
/// The violation is at a local minimum when its slope is below this, and the barrier accounts for only a share of it.
const STATIONARY_SLOPE: f64 = 1e-7;
const BARRIER_SHARE: f64 = 1e-4;
/// A violation below one must be flatter in proportion, down to this.
const SLIGHT_VIOLATION: f64 = 1e-3;
const LARGEST_KEPT_DUAL: f64 = 1e3;
const SMALLEST_MU: f64 = 1e-13;
const MOST_RESTARTS: usize = 3;

/// Ends once the filter of `main` admits a point with at most the share `goal` of its violation.
pub(super) fn restore(main: &mut Phase, run: &mut Run, system: &mut System, goal: f64) -> Flow {
    let origin = main.origin();
    main.filter.add(origin);
    system.least_shift = 0.0;
    let mut phase = begin(main, run, origin.mu.max(max_norm(&main.now.residuals)));
    let mut restarts = 0;
    loop {
        poll(run)?;
        let residuals = phase.residuals();
        let is_stuck = phase.search.is_stuck();
        if is_stationary(&phase, residuals, run) || (is_stuck && phase.barrier.mu <= SMALLEST_MU) {
            return Break(run.least_violation(&phase.now.point));
        }
        if !phase.search.is_on_trust() && phase.barrier.update(residuals, is_stuck) {
            // Moving the anchor along keeps its pull from passing for a minimum of the violation.
            phase.form.anchor = Some(anchor(&phase.now.point.x, phase.barrier.mu));
            phase.form.assess(&mut phase.now);
            phase.refresh(&run.model);
            phase.filter.clear();
            phase.search.start_afresh();
        }
        let has_moved = phase.find_step(run, system, residuals).is_some() && phase.search(run, system);
        if has_diverged(&phase.now.point) || (!has_moved && restarts == MOST_RESTARTS) {
            return Break(Err(Stop::Numerical));
        }
        run.iterations += 1;
        copy_primal(&phase.now, main);
        if !has_moved {
            restarts += 1;
            phase = begin(main, run, phase.barrier.mu);
            continue;
        }
        let errors = Errors {
            feasibility: infeasibility(&run.model, &main.now.point),
            optimality: residuals.dual / PENALTY,
            distant_gain: 0.0,
        };
        let (mu, length) = (phase.barrier.mu, phase.search.length);
        run.log_iteration(
            &main.now.point,
            errors,
            format_args!("{mu:9.1e} {length:9.1e} {:9.1e} restoring", system.shift),
        );
        let merit = main.now.merit;
        let is_feasible =
            errors.feasibility <= run.tolerances.feasibility && merit.violation <= goal * origin.violation;
        if is_feasible
            || (merit.violation <= goal * origin.violation
                && main.filter.admits(merit.violation, merit.value(origin.mu)))
        {
            if is_feasible {
                main.filter.clear();
            }
            resume(main, run);
            return Continue(());
        }
    }
}

fn anchor(x: &[f64], mu: f64) -> Anchor {
    Anchor { centre: x.to_vec(), weights: x.iter().map(|value| mu.sqrt() / value.abs().max(1.0).powi(2)).collect() }
}

fn begin(main: &Phase, run: &Run, mu: f64) -> Phase {
    let mut form = Form { anchor: Some(anchor(&main.now.point.x, mu)), ..main.form.clone() };
    let mut now = main.now.clone();
    now.row_duals.fill(0.0);
    now.side_duals.iter_mut().for_each(|dual| *dual = dual.min(PENALTY));
    relax(&mut form, &mut now, PENALTY, mu);
    let mut barrier = Barrier::new(mu, false);
    barrier.floor = SMALLEST_MU;
    Phase::new(&run.model, form, now, barrier)
}

fn is_stationary(phase: &Phase, residuals: Residuals, run: &Run) -> bool {
    let (now, Some(Anchor { centre, weights })) = (&phase.now, &phase.form.anchor) else { return false };
    let violation = run.model.bounds.total_excess(&now.point.rows);
    let pull = (0..centre.len()).map(|index| (weights[index] * (now.point.x[index] - centre[index])).abs());
    let slope = (residuals.dual + pull.fold(0.0, f64::max)) / PENALTY;
    let gap = residuals.mean_product * now.gaps.len() as f64 / PENALTY + now.merit.violation;
    let violation = violation.max(run.tolerances.feasibility);
    slope <= STATIONARY_SLOPE * violation.clamp(SLIGHT_VIOLATION, 1.0) && gap <= BARRIER_SHARE * violation
}

fn copy_primal(from: &Iterate, main: &mut Phase) {
    let now = &mut main.now;
    now.point.clone_from(&from.point);
    now.unknowns.copy_from_slice(&from.unknowns[..main.form.unknown_count()]);
    now.gaps.copy_from_slice(&from.gaps[..main.form.sides.len()]);
    main.form.assess(now);
}

/// The old duals mean nothing at the new point.
fn resume(main: &mut Phase, run: &mut Run) {
    let (now, mu) = (&mut main.now, main.barrier.mu);
    now.row_duals.fill(0.0);
    now.side_duals.iter_mut().zip(&now.gaps).for_each(|(dual, gap)| *dual = mu / gap);
    if max_norm(&now.side_duals) > LARGEST_KEPT_DUAL {
        now.side_duals.fill(1.0);
    }
    main.search.start_afresh();
    main.refresh(&run.model);
    main.update_hessian(&mut run.model);
}
