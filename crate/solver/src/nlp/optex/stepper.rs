//! One outer iteration: judge the last step, set the radius, and solve the linearised problem.
//!
//! Steps are judged by an exact penalty function. Where the linearised rows cannot be met within the radius, they are
//! relaxed to what a restoration step achieves, as in Omojokun's thesis (1989).

use super::ball::Ball;
use super::penalty::Penalised;
use super::projection::{Frame, estimate_duals, restoration, restored};
use super::settings::{InnerMethod, Settings, StepReduction};
use super::{lemke, simplex};
use crate::linalg::vector::{add_scaled, difference, dot, max_norm, norm};
use crate::nlp::model::Point;

/// A step must achieve this share of the gain that the linear model promised.
const ENOUGH_GAIN: f64 = 0.1;
/// The radius doubles after this many successes in a row, and then every time the count is back from the second number.
const SUCCESSES: (u32, u32) = (11, 5);
/// The parabolic rule leaves between these shares of the rejected step.
const PARABOLIC_RANGE: (f64, f64) = (0.05, 0.9);
const LARGEST_CUT: f64 = 1e-3;
/// Restoration has failed when it removes less than this share of the violation.
const HOPELESS_SHARE: f64 = 1e-9;
const MOST_RETREATS: u32 = 10;
/// The price of violation is at least these multiples of the largest dual and of the gradient.
const PRICE_MARGIN: f64 = 1.5;
const LEAST_PRICE: f64 = 1e-4;

pub(super) struct Stepper {
    pub settings: Settings,
    pub radius: f64,
    /// Whether a rejection has ever cut the radius. Until then a short step says nothing about convergence.
    pub has_shrunk: bool,
    pub inner_tolerance: f64,
    /// One for each variable.
    pub weights: Vec<f64>,
    /// One for each row, then for each variable.
    penalty_weights: Vec<f64>,
    multipliers: Vec<f64>,
    /// The merit function's weight on the violation.
    price: f64,
    successes: u32,
    retreats: u32,
    /// The point that the last step left.
    old: Option<Point>,
    promise: Option<Promise>,
}

/// What the last step set out from, and what it should gain.
#[derive(Clone, Copy)]
struct Promise {
    merit: f64,
    gain: f64,
    length: f64,
}

pub(super) struct Advance {
    /// Where the step starts: the given point or, after a rejection, the old one.
    pub base: Point,
    pub next: Vec<f64>,
    pub row_duals: Vec<f64>,
    pub is_accepted: bool,
    pub route: Route,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Route {
    Inner,
    /// The inner method found nothing better than the restoration step.
    Restoration,
    /// There is no step, so the point moves half way back to the old one.
    Retreat,
    /// There is no step that restores, and no old point; `WARNING-ONLY` lets the method go on.
    Warning,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Failure {
    Undefined,
    /// No step reduces the violation of the linearised rows.
    Infeasible,
    Numerical,
}

impl Stepper {
    pub fn new(settings: Settings, inner_tolerance: f64, weights: Vec<f64>, mut penalty_weights: Vec<f64>) -> Self {
        penalty_weights.extend(weights.iter().map(|_| 1.0));
        Stepper {
            radius: settings.radius.unwrap_or(1.0),
            has_shrunk: false,
            inner_tolerance: settings.inner_tolerance.unwrap_or(inner_tolerance),
            settings,
            weights,
            multipliers: vec![0.0; 2 * penalty_weights.len()],
            penalty_weights,
            price: 0.0,
            successes: 0,
            retreats: 0,
            old: None,
            promise: None,
        }
    }

    pub fn length(&self, step: &[f64]) -> f64 {
        step.iter().zip(&self.weights).map(|(value, weight)| weight * value * value).sum::<f64>().sqrt()
    }

    /// Whether [`Stepper::advance`] will go on from a point with these values, and so needs its derivatives.
    pub fn will_use(&self, frame: Frame, point: &Point) -> bool {
        self.old.is_none() || self.promise.is_none_or(|promise| promise.is_kept(self.merit(frame, point)))
    }

    /// Forgets the last step, because the functions have changed.
    pub fn forget(&mut self) {
        (self.old, self.promise) = (None, None);
    }

    fn merit(&self, frame: Frame, point: &Point) -> f64 {
        point.objective + self.price * frame.bounds.total_excess(&point.rows)
    }

    /// `point` is `None` where the functions are undefined.
    pub fn advance(&mut self, frame: Frame, point: Option<Point>) -> Result<Advance, Failure> {
        let is_accepted = self.judge(point.as_ref().map_or(f64::INFINITY, |point| self.merit(frame, point)));
        let base = if is_accepted { point } else { self.old.clone().or(point) }.ok_or(Failure::Undefined)?;
        let row_duals = estimate_duals(frame, &base).ok_or(Failure::Numerical)?;
        let (step, route) = match self.find_step(frame, &base, max_norm(&row_duals)) {
            Ok(found) => found,
            Err(failure) => {
                let old =
                    self.old.as_ref().filter(|old| old.x != base.x && self.retreats < MOST_RETREATS).ok_or(failure)?;
                let next = old.x.iter().zip(&base.x).map(|(old, new)| 0.5 * (old + new)).collect();
                (self.retreats, self.promise) = (self.retreats + 1, None);
                return Ok(Advance { base, next, row_duals, is_accepted, route: Route::Retreat });
            }
        };
        let gain = self.gain(frame, &base, &step);
        // A restoration step may be short because the inner method failed, which says nothing about the radius.
        let length = if route == Route::Restoration { self.radius } else { self.length(&step) };
        self.promise = Some(Promise { merit: self.merit(frame, &base), gain, length });
        self.old = (!self.settings.no_store_old).then(|| base.clone());
        let mut next = base.x.clone();
        add_scaled(&mut next, 1.0, &step);
        frame.bounds.move_inside(&mut next, 0.0);
        Ok(Advance { base, next, row_duals, is_accepted, route })
    }

    /// Sets the radius by the merit that the last step reached, and says whether the step stands.
    fn judge(&mut self, merit: f64) -> bool {
        let Some(promise) = self.promise else { return merit.is_finite() };
        if promise.is_kept(merit) {
            self.successes += 1;
            if self.successes == SUCCESSES.0 {
                (self.radius, self.successes) = (2.0 * self.radius, SUCCESSES.1);
            }
            return true;
        }
        let parabolic = 0.5 * promise.gain / (merit - promise.merit + promise.gain);
        let share = match self.settings.reduction {
            StepReduction::Parabolic if merit.is_finite() && parabolic > 0.0 => {
                parabolic.clamp(PARABOLIC_RANGE.0, PARABOLIC_RANGE.1)
            }
            _ => 0.5,
        };
        // A radius that still admits the rejected step would only repeat it.
        self.radius = (share * self.radius.min(promise.length)).max(LARGEST_CUT * self.radius);
        (self.successes, self.has_shrunk) = (0, true);
        false
    }

    /// The fall of the merit function that the linear model predicts.
    fn gain(&self, frame: Frame, point: &Point, step: &[f64]) -> f64 {
        self.price * restored(frame, point, step) - dot(&point.gradient, step)
    }

    fn find_step(&mut self, frame: Frame, point: &Point, largest_dual: f64) -> Result<(Vec<f64>, Route), Failure> {
        let units: Vec<f64> = self.weights.iter().map(|weight| self.radius / weight.sqrt()).collect();
        let times_units =
            |values: &[f64]| values.iter().zip(&units).map(|(value, unit)| value * unit).collect::<Vec<_>>();
        let slopes =
            frame.pattern.indices.iter().zip(&point.jacobian).map(|(&index, slope)| slope * units[index as usize]);
        let slopes: Vec<f64> = slopes.collect();
        let mut bounds = frame.bounds.relative_to(&point.x, &point.rows);
        bounds
            .lower
            .iter_mut()
            .chain(&mut bounds.upper)
            .zip(units.iter().cycle())
            .for_each(|(bound, unit)| *bound /= unit);

        let feasible = restoration(frame, &slopes, &bounds).ok_or(Failure::Numerical)?;
        let (restoring, violation) = (times_units(&feasible), frame.bounds.total_excess(&point.rows));
        let is_hopeless = violation > frame.feasibility_tolerance
            && restored(frame, point, &restoring) <= HOPELESS_SHARE * violation * self.radius.min(1.0);
        let may_go_on = self.settings.warning_only && self.old.is_none();
        if is_hopeless && !may_go_on {
            return Err(Failure::Infeasible);
        }
        let ball = Ball::new(frame.pattern, &slopes, times_units(&point.gradient), &bounds, feasible);
        let inner =
            self.solve_inner(&ball, frame).filter(|u| norm(u).is_finite()).map(|u| times_units(&ball.confine(u)));
        // The price must make restoration worth its cost, and violation dearer than the duals make it seem.
        let steepness = max_norm(&point.gradient);
        let least = if steepness == 0.0 { point.objective.abs().max(1.0) } else { LEAST_PRICE * steepness };
        self.price = (PRICE_MARGIN * largest_dual).max(0.5 * self.price).max(least);
        let step = inner.as_ref().unwrap_or(&restoring);
        let restored = restored(frame, point, step);
        if restored > 0.0 {
            self.price = self.price.max(2.0 * dot(&point.gradient, step) / restored);
        }
        Ok(match inner {
            Some(step) if is_hopeless => (step, Route::Warning),
            Some(step) if self.gain(frame, point, &step) >= 0.5 * self.gain(frame, point, &restoring) => {
                (step, Route::Inner)
            }
            _ => (restoring, Route::Restoration),
        })
    }

    fn solve_inner(&mut self, ball: &Ball, frame: Frame) -> Option<Vec<f64>> {
        let (tolerance, monitor) = (self.inner_tolerance, frame.monitor);
        if max_norm(&ball.cost) == 0.0 {
            return Some(ball.feasible.clone());
        }
        let sides = ball.half_spaces(frame.pattern.line_count());
        let penalised = || Penalised::new(&ball.cost, &sides, &self.penalty_weights, monitor);
        let vertex = match self.settings.method {
            InnerMethod::Simplex => simplex::solve_linear(ball, tolerance, monitor),
            InnerMethod::Lemke => lemke::solve_linear(ball, tolerance, monitor),
            InnerMethod::Map => return simplex::approximate(ball, tolerance, monitor),
            InnerMethod::Penalty => return penalised().raise_penalties(tolerance),
            InnerMethod::AugmentedLagrangian => {
                return penalised().update_multipliers(&mut self.multipliers, tolerance);
            }
        };
        vertex.filter(|u| norm(u) <= 1.0).or_else(|| lemke::solve_on_ball(ball, &sides, monitor))
    }
}

impl Promise {
    fn is_kept(self, merit: f64) -> bool {
        self.gain > 0.0 && self.merit - merit >= ENOUGH_GAIN * self.gain
    }
}

impl Advance {
    pub fn extrapolated_cost(&self) -> f64 {
        self.base.objective + dot(&self.base.gradient, &difference(&self.next, &self.base.x))
    }
}
