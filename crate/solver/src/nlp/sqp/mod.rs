//! Sequential quadratic programming with elastic subproblems and a line search on an exact penalty function.
//!
//! The merit function and its weights are those of Powell, "A fast algorithm for nonlinearly constrained optimization
//! calculations" (1978); the subproblem is Fletcher's Sl1QP, with its penalty raised while rows stay violated.

mod curvature;

use super::model::Point;
use super::optimality::{has_diverged, is_unbounded, measure};
use super::qp::{Direction, Quadratic};
use super::run::{Outcome, Reserve, Run, Start};
use crate::linalg::vector::{add_scaled, difference, dot, max_norm};
use curvature::Curvature;
use minnow_model::{Status, Stop};

/// The most variables for a dense quasi-Newton matrix.
pub(super) const MOST_DENSE_VARIABLES: usize = 1000;
const FIRST_PENALTY: f64 = 1e3;
const LARGEST_PENALTY: f64 = 1e12;
/// The penalty is high enough when the step leaves at most this share of the violation.
const STEERING_SHARE: f64 = 0.5;
const RAISES_PER_ITERATION: usize = 2;
/// The violation is at a local minimum when the largest penalty promises to remove no more than this share.
const HOPELESS_SHARE: f64 = 1e-7;
/// A row's weight in the merit function exceeds its dual by this factor.
const WEIGHT_MARGIN: f64 = 1.2;
/// No weight is below this share of the largest dual, or above the inverse.
const LEAST_WEIGHT_SHARE: f64 = 1e-3;
const LEAST_WEIGHT: f64 = 1e-6;
const ARMIJO_SHARE: f64 = 1e-4;
/// The first trial moves no variable by more than this multiple of the size of `x`.
const LONGEST_MOVE: f64 = 10.0;
const MOST_TRIALS: usize = 30;
/// Iterations without a much better point after which one within the wider tolerances is taken.
const PATIENCE: usize = 6;
/// Iterations in a row whose gain is lost in noise, after which the method has stalled.
const MOST_IDLE_STEPS: usize = 10;
const MOST_RETREATS: usize = 5;

struct Sqp {
    point: Point,
    /// Of the rows, and then of the variables' bounds.
    duals: Vec<f64>,
    curvature: Curvature,
    penalty: f64,
    weights: Vec<f64>,
    /// The share of the last step that was taken.
    length: f64,
    idle_steps: usize,
}

/// `None` if the functions are undefined near the start.
pub(super) fn solve(run: &mut Run, start: &Start) -> Option<Outcome> {
    let point = run.first_point(&start.x, 0.0)?;
    let rows = point.rows.len();
    let mut duals = start.row_duals.clone().unwrap_or_else(|| vec![0.0; rows]);
    let penalty = FIRST_PENALTY.max(100.0 * max_norm(&duals)).min(LARGEST_PENALTY);
    let is_on_bound =
        |(index, x): (usize, &f64)| [run.model.bounds.lower[index], run.model.bounds.upper[index]].contains(x);
    duals.extend(point.x.iter().enumerate().map(|entry| f64::from(start.row_duals.is_some() && is_on_bound(entry))));
    let curvature = Curvature::new(&run.model, &point);
    let mut sqp = Sqp { point, duals, curvature, penalty, weights: vec![0.0; rows], length: 0.0, idle_steps: 0 };
    let mut reserve = Reserve::default();
    run.log_heading("  penalty      step");
    let ending = sqp.iterate(run, &mut reserve);
    sqp.duals.truncate(rows);
    Some(reserve.conclude(run, ending, sqp.point, sqp.duals))
}

impl Sqp {
    fn iterate(&mut self, run: &mut Run, reserve: &mut Reserve) -> Result<Status, Stop> {
        let (first_objective, rows) = (self.point.objective, self.weights.len());
        let mut retreats = 0;
        loop {
            let direction = self.find_direction(run);
            let duals = direction.as_ref().map_or(&self.duals, |direction| &direction.duals).clone();
            let errors = measure(&run.model, &self.point, &duals[..rows], &self.curvature.entries);
            run.log_iteration(&self.point, errors, format_args!("{:9.1e} {:9.1e}", self.penalty, self.length));
            if run.is_solved(&self.point, errors) {
                self.duals = duals;
                return Ok(Status::LocallyOptimal);
            }
            if is_unbounded(&run.model, &self.point, first_objective, run.tolerances) {
                return Ok(Status::Unbounded);
            }
            if direction.as_ref().is_some_and(|direction| self.is_hopeless(run, direction)) {
                return Ok(Status::LocallyInfeasible);
            }
            reserve.offer(run, &self.point, &duals[..rows], errors);
            if has_diverged(&self.point)
                || (reserve.is_filled() && (reserve.idle >= PATIENCE || self.idle_steps > 1 && reserve.idle > 1))
            {
                return Err(Stop::Numerical);
            }
            run.must_stop().map_or(Ok(()), Err)?;
            run.iterations += 1;
            let next = direction
                .filter(|_| self.idle_steps < MOST_IDLE_STEPS)
                .and_then(|direction| self.search(run, &direction));
            if let Some(next) = next {
                self.duals = duals;
                self.curvature.learn(&run.model, &self.point, &next, &self.duals[..rows], self.length);
                self.point = next;
                continue;
            }
            run.must_stop().map_or(Ok(()), Err)?;
            self.idle_steps = 0;
            if reserve.is_filled() {
                return Err(Stop::Numerical);
            }
            if run.model.functions.sharpen() {
                run.model.evaluate(&mut self.point).map_err(|_| Stop::Numerical)?;
                continue;
            }
            retreats += 1;
            if retreats > MOST_RETREATS || !self.curvature.retreat(&run.model, &self.point) {
                return Err(Stop::Numerical);
            }
        }
    }

    fn find_direction(&mut self, run: &mut Run) -> Option<Direction> {
        self.curvature.prepare(&mut run.model, &self.point, &self.duals, self.penalty, run.monitor)?;
        let violation = run.model.bounds.total_excess(&self.point.rows);
        let mut raises = 0;
        loop {
            let direction = self.solve_subproblem(run, &self.point.rows)?;
            let is_elastic = max_norm(&direction.duals[..self.weights.len()]) >= 0.99 * self.penalty;
            let left = run.model.bounds.total_excess(&self.predicted_rows(run, &direction.step));
            if !is_elastic
                || left < STEERING_SHARE * violation
                || raises == RAISES_PER_ITERATION
                || self.penalty >= LARGEST_PENALTY
            {
                return Some(direction);
            }
            (self.penalty, raises) = (10.0 * self.penalty, raises + 1);
        }
    }

    fn solve_subproblem(&self, run: &Run, rows: &[f64]) -> Option<Direction> {
        let Point { x, gradient, jacobian: slopes, .. } = &self.point;
        let bounds = run.model.bounds.relative_to(x, rows);
        let problem = Quadratic { jacobian: &run.model.jacobian, slopes, gradient, bounds, penalty: self.penalty };
        self.curvature.solve(problem, &self.duals, run.monitor)
    }

    fn predicted_rows(&self, run: &Run, step: &[f64]) -> Vec<f64> {
        self.point.predicted_rows(&run.model.jacobian, step)
    }

    fn is_hopeless(&self, run: &Run, direction: &Direction) -> bool {
        let violation = run.model.bounds.total_excess(&self.point.rows);
        let left = run.model.bounds.total_excess(&self.predicted_rows(run, &direction.step));
        self.penalty >= LARGEST_PENALTY
            && (violation - left).abs() <= HOPELESS_SHARE * violation
            && !run.is_feasible(&self.point)
    }

    fn merit(&self, run: &Run, objective: f64, rows: &[f64]) -> f64 {
        let penalties = rows.iter().zip(&self.weights).enumerate();
        objective + penalties.map(|(row, (&value, weight))| weight * run.model.bounds.excess(row, value)).sum::<f64>()
    }

    /// The next point, with its derivatives. A failed evaluation shortens the step.
    fn search(&mut self, run: &mut Run, direction: &Direction) -> Option<Point> {
        // A row with no weight could be violated for free.
        let floor = (LEAST_WEIGHT_SHARE * max_norm(&direction.duals[..self.weights.len()])).max(LEAST_WEIGHT);
        for (weight, dual) in self.weights.iter_mut().zip(&direction.duals) {
            let needed = (WEIGHT_MARGIN * dual.abs()).max(floor).min(self.penalty);
            *weight = needed.max(0.5 * (*weight + needed)).min(floor / LEAST_WEIGHT_SHARE.powi(2));
        }
        let (point, step) = (&self.point, &direction.step);
        // Where the Hessian curves down across the constraints, the duals alone do not make the step one of descent.
        let predicted = self.predicted_rows(run, step);
        let restored = self.merit(run, 0.0, &point.rows) - self.merit(run, 0.0, &predicted);
        let factor = WEIGHT_MARGIN * dot(&point.gradient, step) / restored;
        if restored > 0.0 && factor > WEIGHT_MARGIN {
            self.weights.iter_mut().for_each(|weight| *weight *= factor);
        }
        let merit = self.merit(run, point.objective, &point.rows);
        let slope = self.merit(run, point.objective + dot(&point.gradient, step), &predicted) - merit;
        let sizes = point.rows.iter().zip(&direction.duals).map(|(value, dual)| dual.abs() * value.abs().max(1.0));
        let noise = 10.0 * run.model.functions.noise() * (point.objective.abs() + sizes.sum::<f64>());
        if slope > noise || max_norm(step) == 0.0 {
            return None;
        }
        let mut trial = point.clone();
        let mut length = (LONGEST_MOVE * max_norm(&point.x).max(1.0) / max_norm(step)).min(1.0);
        for _ in 0..MOST_TRIALS {
            let enough = merit + ARMIJO_SHARE * length * slope + noise;
            let mut value = self.merit_at(run, &mut trial, step, length);
            if length == 1.0 && value.is_finite() && value > enough && trial.objective - merit < 0.0_f64.max(-slope) {
                value =
                    value.min(self.correct(run, &mut trial, step).filter(|&better| better <= enough).unwrap_or(value));
            }
            if value <= enough && run.model.derivatives(&mut trial).is_ok() {
                self.idle_steps = if merit - value <= noise { self.idle_steps + 1 } else { 0 };
                self.length = length;
                return (trial.x != self.point.x).then_some(trial);
            }
            // The minimum of the parabola through what is known.
            let best = -0.5 * slope * length / (value - merit - slope * length);
            length *= if value.is_finite() && value > enough { best.clamp(0.1, 0.5) } else { 0.3 };
            if run.monitor.interrupted().is_some() || length.is_nan() {
                break;
            }
        }
        None
    }

    /// Moves `trial` and returns its merit, which is infinite if the functions are undefined there.
    fn merit_at(&self, run: &mut Run, trial: &mut Point, step: &[f64], length: f64) -> f64 {
        trial.x.copy_from_slice(&self.point.x);
        add_scaled(&mut trial.x, length, step);
        run.model.bounds.move_inside(&mut trial.x, 0.0);
        run.model.values(trial).map_or(f64::INFINITY, |()| self.merit(run, trial.objective, &trial.rows))
    }

    /// The second-order correction: the step again, allowing for the curvature of the rows that `trial` shows.
    fn correct(&self, run: &mut Run, trial: &mut Point, step: &[f64]) -> Option<f64> {
        let mut rows = difference(&trial.rows, &self.predicted_rows(run, step));
        (self.merit(run, 0.0, &trial.rows) > 0.0).then_some(())?;
        add_scaled(&mut rows, 1.0, &self.point.rows);
        let corrected = self.solve_subproblem(run, &rows)?.step;
        (max_norm(&difference(&corrected, step)) <= max_norm(step)).then(|| self.merit_at(run, trial, &corrected, 1.0))
    }
}
