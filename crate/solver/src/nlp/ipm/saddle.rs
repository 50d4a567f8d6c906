//! The second-order test: whether a point that meets the first-order conditions is a saddle or a maximum.

use super::form::{Form, Iterate};
use super::system::{Curvature, Step, System};
use crate::linalg::vector::{max_norm, scale};
use crate::nlp::run::{Outcome, Run};

/// Curvature counts as negative below this share of the Hessian's largest entry, and below this share of the
/// objective's unit.
const NEGATIVE_SHARE: f64 = 1e-5;
const NEGATIVE_FLOOR: f64 = 1e-6;
/// In a problem of up to this many variables, where factorisations cost little, it counts down to this share.
const SMALL_PROBLEM: (usize, f64) = (100, 1e-13);
/// A bound with a dual of this share of that unit holds its unknown, by this multiple of the Hessian's largest entry.
const HOLDING_DUAL: f64 = 1e-4;
const HOLDING_WEIGHT: f64 = 1e8;
const MOST_SHIFTS: usize = 35;
const INVERSE_ITERATIONS: usize = 20;

/// A direction along the active constraints in which the Lagrangian curves down. Its largest entry is one.
pub(in crate::nlp) fn downward_curve(run: &mut Run, found: &Outcome) -> Option<Vec<f64>> {
    least_curved(run, found, true)
}

/// The direction along the active constraints in which a small problem's Lagrangian curves least.
pub(in crate::nlp) fn flattest_direction(run: &mut Run, found: &Outcome) -> Option<Vec<f64>> {
    if run.model.variable_count() <= SMALL_PROBLEM.0 { least_curved(run, found, false) } else { None }
}

/// By inverse iteration, with the least shift that gives the inertia of a minimum.
fn least_curved(run: &mut Run, found: &Outcome, must_curve_down: bool) -> Option<Vec<f64>> {
    let mut entries = vec![0.0; run.model.hessian.as_ref()?.entry_count()];
    run.model.second_derivatives(&found.point.x, 1.0, &found.row_duals, &mut entries).ok()?;
    let (size, unit) = (max_norm(&entries), run.model.objective_unit());
    (size > NEGATIVE_FLOOR * unit).then_some(())?;
    let form = Form::of(&run.model, run.tolerances.feasibility);
    let mut slopes = found.point.reduced_gradient(&run.model.jacobian, &found.row_duals);
    slopes.extend(form.auxiliaries.iter().map(|slack| found.row_duals[slack.row]));
    let weight = |slope: f64| if slope > HOLDING_DUAL * unit { HOLDING_WEIGHT * size } else { 0.0 };
    let side_duals = form.sides.iter().map(|side| weight(side.sign * slopes[side.unknown])).collect();
    let iterate =
        Iterate { point: found.point.clone(), gaps: vec![1.0; form.sides.len()], side_duals, ..Iterate::default() };
    let mut system = System::new(&run.model);
    system.load(&run.model, &form, &iterate, Some(&Curvature::Exact(entries)));
    let least = match form.variable_count <= SMALL_PROBLEM.0 {
        true => SMALL_PROBLEM.1 * size,
        false => (NEGATIVE_SHARE * size).max(NEGATIVE_FLOOR * unit),
    };
    let shifts = (0..MOST_SHIFTS).map(|count| least * 4.0_f64.powi(count as i32));
    let count =
        shifts.map_while(|shift| system.factorise_with(&form, shift, run.monitor)).position(|is_right| is_right)?;
    (count > 0 || !must_curve_down).then_some(())?;
    let (mut random, residuals) = (fastrand::Rng::with_seed(0), vec![0.0; form.targets.len()]);
    let mut step = Step { unknowns: slopes.iter().map(|_| random.f64() - 0.5).collect(), ..Step::default() };
    for _ in 0..INVERSE_ITERATIONS {
        system.solve(&form, &residuals, &mut step);
        let length = max_norm(&step.unknowns[..form.variable_count]);
        scale(&mut step.unknowns, 1.0 / length);
    }
    step.unknowns.truncate(form.variable_count);
    step.unknowns.iter().all(|value| value.is_finite()).then_some(step.unknowns)
}
