//! Looking for a lower point beside one that meets the first-order conditions.

use super::model::Point;
use super::run::{Outcome, Run};
use super::{differenced_curvature, ipm};
use crate::linalg::vector::{add_scaled, difference, max_norm, scale};
use minnow_model::Status;

/// How far a start is moved from a point where the methods stick, as a share of each variable's size.
const NUDGE: f64 = 0.1;
/// An escape counts if it gains this share of the objective.
const ESCAPE_GAIN: f64 = 1e-7;
const FLAT_SLOPE: f64 = 1e-6;
/// A range is wide if it is this many times its variable's size.
const WIDE_RANGE: f64 = 100.0;
/// A variable has not moved if it is within this share of its size from its start.
const UNMOVED: f64 = 1e-6;
/// Variables without a slope are moved one at a time, up to this many, and then together in this many ways.
const MOST_SINGLE_PROBES: usize = 12;
const JOINT_PROBES: usize = 4;

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Any,
    /// Along the active constraints.
    Tangent,
    /// A tangent along which the Lagrangian curves down.
    NegativeCurvature,
}

fn range(run: &Run, index: usize) -> f64 {
    run.model.bounds.upper[index] - run.model.bounds.lower[index]
}

pub(super) fn size(run: &Run, x: &[f64], index: usize) -> f64 {
    x[index].abs().max(1.0).min(range(run, index))
}

pub(super) fn nudged(run: &Run, x: &[f64]) -> Vec<f64> {
    let mut random = fastrand::Rng::with_seed(0);
    let moved = |index: usize| {
        let step = NUDGE * size(run, x, index) * (0.2 + 0.8 * random.f64());
        if x[index] + step <= run.model.bounds.upper[index] { x[index] + step } else { x[index] - step }
    };
    (0..x.len()).map(moved).collect()
}

pub(super) fn clear_gain(run: &Run, found: &Outcome) -> f64 {
    ESCAPE_GAIN * found.point.objective.abs().max(run.model.objective_unit())
}

pub(super) fn way_down(run: &mut Run, start: &[f64], found: &Outcome) -> Option<Vec<f64>> {
    (found.status == Status::LocallyOptimal).then_some(())?;
    along_the_constraints(run, found).or_else(|| across_a_plain(run, start, found))
}

fn along_the_constraints(run: &mut Run, found: &Outcome) -> Option<Vec<f64>> {
    let (x, gradient) = (&found.point.x, &found.point.gradient);
    // A gradient of exactly zero marks a start on a point of symmetry, where the curvature may vanish too. A tiny one
    // may lead up to a point of inflection.
    let steepness = max_norm(gradient);
    let curve = match run.model.hessian {
        Some(_) if found.curves_up => None,
        Some(_) => ipm::downward_curve(run, found),
        None => differenced_curvature::downward_curve(run, found),
    };
    let kind = if curve.is_some() { Direction::NegativeCurvature } else { Direction::Tangent };
    let direction = match curve {
        Some(direction) => direction,
        None if steepness == 0.0 => difference(&nudged(run, x), x),
        None if steepness < FLAT_SLOPE * run.model.objective_unit() && run.model.hessian.is_some() => gradient.clone(),
        None => return None,
    };
    lower_point(run, found, direction, kind)
}

/// Neither slope nor curvature shows the way off a saddle such as that of x^4 - y^4, so this tries some directions.
fn across_a_plain(run: &mut Run, start: &[f64], found: &Outcome) -> Option<Vec<f64>> {
    let (x, gradient) = (&found.point.x, &found.point.gradient);
    let is_flat = |&index: &usize| {
        // Without second derivatives each value may cost an integration, so only what the method never moved is tried.
        let is_worth_trying =
            run.model.hessian.is_some() || (x[index] - start[index]).abs() <= UNMOVED * size(run, x, index);
        is_worth_trying && gradient[index].abs() < FLAT_SLOPE * run.model.objective_unit()
    };
    let flat: Vec<usize> = (0..x.len()).filter(is_flat).collect();
    let mut moves_rows = vec![false; x.len()];
    for (&index, slope) in run.model.jacobian.indices.iter().zip(&found.point.jacobian) {
        moves_rows[index as usize] |= slope.abs() >= FLAT_SLOPE;
    }
    let singles = flat.chunks(1).take(MOST_SINGLE_PROBES);
    let joints = std::iter::repeat_n(&flat[..], if flat.len() > 1 { JOINT_PROBES } else { 0 });
    let mut random = fastrand::Rng::with_seed(0);
    singles.chain(joints).find_map(|moved| {
        run.monitor.check().ok()?;
        let mut direction = vec![0.0; x.len()];
        for &index in moved {
            direction[index] = size(run, x, index) * (0.5 + random.f64()) * if random.bool() { 1.0 } else { -1.0 };
        }
        let kind = if moved.iter().any(|&index| moves_rows[index]) { Direction::Any } else { Direction::Tangent };
        lower_point(run, found, direction, kind)
    })
}

/// The best of a few steps forward and back, if it is clearly lower. A step along a tangent of the constraints may
/// leave them, and is judged by the Lagrangian; any other must stay feasible.
fn lower_point(run: &mut Run, found: &Outcome, mut direction: Vec<f64>, kind: Direction) -> Option<Vec<f64>> {
    let (is_tangent, is_curved) = (kind != Direction::Any, kind == Direction::NegativeCurvature);
    let allowed = run.model.bounds.total_excess(&found.point.rows) + run.tolerances.feasibility;
    let priced =
        |changes: Vec<f64>| changes.iter().zip(&found.row_duals).map(|(change, dual)| change * dual).sum::<f64>();
    let merit = |run: &Run, point: &Point| match is_tangent {
        true => point.objective - priced(difference(&point.rows, &found.point.rows)),
        false if run.model.bounds.total_excess(&point.rows) <= allowed => point.objective,
        false => f64::INFINITY,
    };
    let x = &found.point.x;
    let room = |size: &dyn Fn(usize) -> f64| {
        (0..x.len()).map(|index| size(index) / direction[index].abs()).fold(f64::INFINITY, f64::min)
    };
    // Over a wide range, a curvature too slight to show nearby still counts.
    let (near, whole) = (room(&|index| size(run, x, index)), room(&|index| range(run, index)));
    let mut lengths = vec![1.0, -1.0, 0.1, -0.1];
    if is_curved && whole.is_finite() && whole > WIDE_RANGE * near {
        lengths.extend([whole / near, -whole / near]);
    }
    scale(&mut direction, NUDGE * near);
    let enough = found.point.objective - clear_gain(run, found);
    let mut trial = found.point.clone();
    let trials = lengths.into_iter().filter_map(|length| {
        trial.x.copy_from_slice(x);
        add_scaled(&mut trial.x, length, &direction);
        run.model.bounds.move_inside(&mut trial.x, 0.0);
        run.model.values(&mut trial).ok()?;
        Some(merit(run, &trial)).filter(|&merit| merit < enough).map(|merit| (merit, trial.x.clone()))
    });
    trials.min_by(|a, b| a.0.total_cmp(&b.0)).map(|trial| trial.1)
}
