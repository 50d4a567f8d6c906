//! The first iterate.

use super::Variant;
use super::barrier::Barrier;
use super::elastic::relax;
use super::form::{Form, Iterate};
use super::phase::Phase;
use super::system::{Step, System};
use crate::linalg::vector::max_norm;
use crate::nlp::bounds::inside;
use crate::nlp::run::{Run, Start};

/// How far a cold and a warm start keep from the bounds, and their barrier parameters.
const COLD_MARGIN: f64 = 1e-2;
const WARM_MARGIN: f64 = 1e-3;
const COLD_MU: f64 = 0.1;
const WARM_MU: f64 = 1e-3;
/// How far a cold start's slacks keep from their bounds.
const COLD_DEPTH: f64 = 1.0;
const FIRST_PRICE: f64 = 1e3;
/// A bound farther away starts with a dual below one.
const FAR_GAP: f64 = 1e3;
/// A warm start's products are at most this multiple of the barrier parameter.
const OFF_CENTRE: f64 = 1e3;
/// Larger estimates of the rows' duals come from nearly dependent rows, and are dropped.
const LARGEST_ESTIMATE: f64 = 1e3;

/// `None` if the functions are undefined near the start.
pub(super) fn first_phase(run: &mut Run, system: &mut System, start: &Start, variant: Variant) -> Option<Phase> {
    let (margin, mu) = if start.row_duals.is_some() { (WARM_MARGIN, WARM_MU) } else { (COLD_MARGIN, COLD_MU) };
    let point = run.first_point(&start.x, margin)?;
    let mut form = Form::of(&run.model, run.tolerances.feasibility);
    let mut unknowns = point.x.clone();
    let least_depth = if start.row_duals.is_some() { 0.0 } else { COLD_DEPTH };
    for slack in &form.auxiliaries {
        let (value, lower, upper) = (point.rows[slack.row], form.lower[unknowns.len()], form.upper[unknowns.len()]);
        // A violated row's slack starts well inside, or it would block the first steps.
        let depth = (run.model.bounds.excess(slack.row, value) + least_depth).min(0.25 * (upper - lower));
        unknowns.push(inside(value.max(lower + depth).min(upper - depth), lower, upper, margin));
    }
    let gaps = form.gaps(&unknowns);
    let row_duals = start.row_duals.clone().unwrap_or_else(|| vec![0.0; point.rows.len()]);
    // A far bound with a dual of one would outweigh all the others.
    let side_duals = gaps.iter().map(|gap| (FAR_GAP / gap).min(1.0)).collect();
    let mut now = Iterate { point, unknowns, side_duals, gaps, row_duals, ..Iterate::default() };
    if variant == Variant::Elastic {
        form.assess(&mut now);
        relax(&mut form, &mut now, FIRST_PRICE, mu);
    }
    let mut barrier = Barrier::new(mu, variant == Variant::Adaptive && !form.sides.is_empty());
    // A cold start first solves one subproblem: far from the central path, probing picks the basin at random.
    barrier.is_free = barrier.is_adaptive && start.row_duals.is_some();
    let mut phase = Phase::new(&run.model, form, now, barrier);
    if start.row_duals.is_some() {
        match_side_duals(&mut phase);
    } else if run.model.row_count() > 0 && variant != Variant::Elastic {
        estimate_row_duals(&mut phase, run, system);
    }
    Some(phase)
}

/// Gives each near bound the dual that cancels the gradient, and no bound less than the central path does.
fn match_side_duals(phase: &mut Phase) {
    let (now, mu) = (&mut phase.now, phase.barrier.mu);
    for ((side, dual), gap) in phase.form.sides.iter().zip(&mut now.side_duals).zip(&now.gaps) {
        *dual = (side.sign * phase.gradient[side.unknown]).min(OFF_CENTRE * mu / gap).max(mu / gap);
    }
}

/// The least-squares duals.
fn estimate_row_duals(phase: &mut Phase, run: &Run, system: &mut System) {
    let mut step = Step { unknowns: phase.gradient.clone(), ..Step::default() };
    for (side, dual) in phase.form.sides.iter().zip(&phase.now.side_duals) {
        step.unknowns[side.unknown] -= side.sign * dual;
    }
    if max_norm(&step.unknowns) == 0.0 {
        return;
    }
    system.load(&run.model, &phase.form, &phase.now, None);
    if system.factorise_with(&phase.form, 0.0, run.monitor) == Some(true)
        && system.solve(&phase.form, &phase.now.row_duals, &mut step).is_finite()
        && max_norm(&step.row_duals) <= LARGEST_ESTIMATE
    {
        phase.now.row_duals = step.row_duals;
        phase.refresh(&run.model);
    }
}
