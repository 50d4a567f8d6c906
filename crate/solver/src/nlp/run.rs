//! What every method is given, and what it hands back.

use super::Bounds;
use super::model::{Model, Point};
use super::optimality::{Errors, Tolerances, infeasibility, negligible_gain};
use super::start::find_defined;
use minnow_model::{Iterate, Monitor, Status, Stop};

/// The noise of derivatives, as a multiple of that of values.
const NOISE_FACTOR: f64 = 100.0;
/// A fall of the objective by this multiple of `OTOL` is no accident.
const REAL_GAIN: f64 = 100.0;

/// Where a method starts, in the terms of the [`Model`].
#[derive(Clone, Default)]
pub(super) struct Start {
    pub x: Vec<f64>,
    /// Given for a warm start.
    pub row_duals: Option<Vec<f64>>,
}

/// Where a method ended, in the terms of the [`Model`].
pub(super) struct Outcome {
    pub status: Status,
    pub stop: Stop,
    pub point: Point,
    pub row_duals: Vec<f64>,
    /// The method has seen that the Lagrangian curves up along the active constraints.
    pub curves_up: bool,
}

/// The surroundings of a method. One iteration count covers all attempts at a problem.
pub(super) struct Run<'a> {
    pub model: Model<'a>,
    pub tolerances: Tolerances,
    pub monitor: Monitor<'a>,
    pub iterations: u64,
    /// The count at which the current attempt must end.
    pub limit: u64,
}

impl Run<'_> {
    /// The point near `x` at which a method can begin.
    pub fn first_point(&mut self, x: &[f64], margin: f64) -> Option<Point> {
        let mut point = Point::zero(&self.model.jacobian);
        find_defined(x, &self.model.bounds.clone(), margin, self.monitor, |x| {
            point.x.copy_from_slice(x);
            self.model.evaluate(&mut point).is_ok()
        })?;
        Some(point)
    }

    pub fn must_stop(&self) -> Option<Stop> {
        self.monitor.interrupted().or((self.iterations >= self.limit).then_some(Stop::IterationLimit))
    }

    /// Derivatives are no better than the values, so noisy ones are not held to `OTOL`.
    pub fn is_solved(&self, point: &Point, errors: Errors) -> bool {
        // This keeps the method going only while it gets on: the reserve takes no notice of it.
        if errors.distant_gain > 0.0 && errors.distant_gain > negligible_gain(&self.model, point, self.tolerances) {
            return false;
        }
        let blur = (NOISE_FACTOR * self.model.functions.noise()).min(self.stalled_tolerances().optimality);
        Tolerances { optimality: self.tolerances.optimality.max(blur), ..self.tolerances }.ratio(errors) <= 1.0
    }

    pub fn stalled_tolerances(&self) -> Tolerances {
        self.tolerances.when_stalled(self.model.functions.noise())
    }

    pub fn is_feasible(&self, point: &Point) -> bool {
        infeasibility(&self.model, point) <= self.stalled_tolerances().feasibility
    }

    /// The ending at a local minimum of the violation.
    pub fn least_violation(&self, point: &Point) -> Result<Status, Stop> {
        if self.is_feasible(point) { Err(Stop::Numerical) } else { Ok(Status::LocallyInfeasible) }
    }

    /// Heads the log's table. `columns` are the method's own.
    pub fn log_heading(&self, columns: &str) {
        self.monitor.log(format_args!(" iter        cost      infeasible  optimality {columns}"));
    }

    pub fn log_iteration(&self, point: &Point, errors: Errors, columns: std::fmt::Arguments) {
        let (iteration, cost) = (self.iterations, point.objective / self.model.objective_scale);
        let Errors { feasibility, optimality, .. } = errors;
        let shown = self.monitor.unscaled_cost(cost);
        self.monitor.log(format_args!("{iteration:5} {shown:16.8e} {feasibility:10.2e}  {optimality:10.2e} {columns}"));
        let iteration = iteration as u32;
        self.monitor.iterate(Iterate {
            iteration,
            objective: Some(cost),
            bound: None,
            infeasibility: Some(feasibility),
        });
    }
}

impl Outcome {
    pub fn converged(status: Status, point: Point, row_duals: Vec<f64>) -> Self {
        Outcome { status, stop: Stop::Converged, point, row_duals, curves_up: false }
    }

    /// Whether this is worth more to the user than `other`.
    pub fn beats(&self, other: &Outcome, bounds: &Bounds) -> bool {
        let rank = |status| match status {
            Status::Unbounded => 4,
            Status::LocallyOptimal => 3,
            Status::Feasible => 2,
            Status::LocallyInfeasible => 1,
            _ => 0,
        };
        let score =
            |point: &Point| if self.status.has_point() { point.objective } else { bounds.total_excess(&point.rows) };
        rank(self.status) > rank(other.status)
            || (self.status == other.status && score(&self.point) < score(&other.point))
    }
}

/// What a method has to show if it ends early.
#[derive(Default)]
pub(super) struct Reserve {
    /// The point nearest to optimality among those that are near enough if the method stalls.
    best: Option<(f64, Point, Vec<f64>)>,
    /// The feasible point with the least objective, without its derivatives.
    cheapest: Option<Point>,
    /// Iterations since the best was last much improved.
    pub idle: usize,
}

impl Reserve {
    pub fn offer(&mut self, run: &Run, point: &Point, row_duals: &[f64], errors: Errors) {
        let ratio = run.tolerances.ratio(errors);
        let known = self.best.as_ref().map_or(f64::INFINITY, |best| best.0);
        let noise = run.tolerances.optimality * point.objective.abs().max(run.model.objective_unit());
        let is_feasible = errors.feasibility <= run.tolerances.feasibility;
        if is_feasible && self.cheapest.as_ref().is_none_or(|cheapest| point.objective < cheapest.objective) {
            let (x, rows) = (point.x.clone(), point.rows.clone());
            self.cheapest = Some(Point { x, rows, objective: point.objective, ..Point::default() });
        }
        // A point that is left behind by a real gain was no optimum.
        if self.best.take_if(|best| is_feasible && point.objective < best.1.objective - REAL_GAIN * noise).is_some() {
            self.idle = 0;
            return self.offer(run, point, row_duals, errors);
        }
        self.idle = if ratio < 0.5 * known && known > 1.0 { 0 } else { self.idle + 1 };
        if (ratio < known || ratio <= 1.0) && run.stalled_tolerances().ratio(errors) <= 1.0 {
            self.best = Some((ratio, point.clone(), row_duals.to_vec()));
        }
    }

    pub fn is_filled(&self) -> bool {
        self.best.is_some()
    }

    /// The outcome of a method that ended at `point`.
    pub fn conclude(self, run: &Run, ending: Result<Status, Stop>, point: Point, row_duals: Vec<f64>) -> Outcome {
        match (ending, self.best) {
            (Ok(status), _) => Outcome::converged(status, point, row_duals),
            (Err(Stop::Numerical), Some(best)) => Outcome::converged(Status::LocallyOptimal, best.1, best.2),
            (Err(stop), _) => {
                let is_feasible = run.is_feasible(&point);
                let cheaper = self.cheapest.filter(|cheapest| !is_feasible || cheapest.objective < point.objective);
                let status = if is_feasible || cheaper.is_some() { Status::Feasible } else { Status::Unknown };
                let point = cheaper.unwrap_or(point);
                Outcome { status, stop: run.monitor.interrupted().unwrap_or(stop), point, row_duals, curves_up: false }
            }
        }
    }
}
