//! Projections on the linearised rows. They give Optex its restoration steps and its duals.

use crate::linalg::Square;
use crate::linalg::vector::{max_norm, norm, scale};
use crate::nlp::Bounds;
use crate::nlp::model::Point;
use crate::nlp::qp::{Direction, Quadratic};
use minnow_model::{Monitor, Pattern};

/// The share of the radius that restoration may use.
const RESTORATION_SHARE: f64 = 0.8;
/// A projection up to this many radii long is cut short; a longer one is found again with elastic rows.
const LONGEST_PROJECTION: f64 = 4.0;
const HARD_PENALTY: f64 = 1e8;
/// The violation is stationary when its slope is below this.
const FLAT_SLOPE: f64 = 1e-4;

/// The problem, less its functions.
#[derive(Clone, Copy)]
pub(super) struct Frame<'a> {
    pub bounds: &'a Bounds,
    pub pattern: &'a Pattern,
    pub monitor: Monitor<'a>,
    /// A smaller total violation counts as none.
    pub feasibility_tolerance: f64,
}

/// The duals of the gradient's projection on the linearised rows.
pub(super) fn estimate_duals(frame: Frame, point: &Point) -> Option<Vec<f64>> {
    let penalty = HARD_PENALTY * max_norm(&point.gradient);
    // The rows are shifted to hold at the point: their violation is no part of the estimate.
    let nearest = |(row, value): (usize, &f64)| value.max(frame.bounds.row_lower[row]).min(frame.bounds.row_upper[row]);
    let bounds = frame.bounds.relative_to(&point.x, &point.rows.iter().enumerate().map(nearest).collect::<Vec<_>>());
    let mut duals = project(frame, &point.jacobian, &point.gradient, bounds, penalty)?.duals;
    duals.truncate(point.rows.len());
    Some(duals)
}

/// How much of the violation `step` removes from the linearised rows.
pub(super) fn restored(frame: Frame, point: &Point, step: &[f64]) -> f64 {
    frame.bounds.total_excess(&point.rows) - frame.bounds.total_excess(&point.predicted_rows(frame.pattern, step))
}

/// The feasible step nearest to `-gradient`.
fn project(frame: Frame, slopes: &[f64], gradient: &[f64], bounds: Bounds, penalty: f64) -> Option<Direction> {
    let hints = vec![0.0; gradient.len() + frame.pattern.line_count()];
    let identity = Square::diagonal(&vec![1.0; gradient.len()]);
    Quadratic { jacobian: frame.pattern, slopes, gradient, bounds, penalty }.solve_dense(
        &identity,
        &hints,
        frame.monitor,
    )
}

/// A step well inside the unit ball that meets the linearised rows, or comes close to them.
pub(super) fn restoration(frame: Frame, slopes: &[f64], bounds: &Bounds) -> Option<Vec<f64>> {
    let origin = vec![0.0; bounds.lower.len()];
    let mut penalty = HARD_PENALTY / max_norm(slopes).max(f64::MIN_POSITIVE.sqrt());
    loop {
        let Direction { mut step, duals } = project(frame, slopes, &origin, bounds.clone(), penalty)?;
        let length = norm(&step);
        let largest = max_norm(&duals[..bounds.row_lower.len()]).min(penalty);
        if length <= LONGEST_PROJECTION || largest == 0.0 {
            scale(&mut step, (RESTORATION_SHARE / length).min(1.0));
            return Some(step);
        }
        penalty = largest * (2.0 / length).max(0.1);
    }
}

/// Whether the violation has no direction of descent at `point`.
pub(super) fn is_least_violation(frame: Frame, point: &Point) -> bool {
    let (origin, bounds) = (vec![0.0; point.x.len()], frame.bounds.relative_to(&point.x, &point.rows));
    let flat = FLAT_SLOPE * frame.bounds.total_excess(&point.rows).min(1.0);
    project(frame, &point.jacobian, &origin, bounds, 1.0)
        .is_some_and(|found| restored(frame, point, &found.step) <= flat * FLAT_SLOPE)
}
