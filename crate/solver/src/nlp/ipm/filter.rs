//! When a trial point is good enough: section 2.3 of Wächter and Biegler, with their constants.

use super::form::Merit;

const VIOLATION_MARGIN: f64 = 1e-5;
const VALUE_MARGIN: f64 = 1e-8;
const ARMIJO_SHARE: f64 = 1e-8;
const SLOPE_POWER: f64 = 2.3;
const VIOLATION_POWER: f64 = 1.1;
/// The violation may grow to this multiple of the first; below its inverse, descent is asked for.
const VIOLATION_RANGE: f64 = 1e4;
/// One step may multiply the violation, or the first one if that is larger, by this. The paper has no such limit.
const VIOLATION_GROWTH: f64 = 10.0;
/// The barrier function may not grow by more than this multiple of its size in one step.
const LARGEST_RISE: f64 = 1e5;
const SHORTEST_STEP_SHARE: f64 = 0.05;
const SHORTEST_STEP: f64 = 1e-14;

pub(super) struct Filter {
    /// Pairs of a violation and a value of the barrier function.
    entries: Vec<(f64, f64)>,
    first_violation: f64,
    /// The relative error of the barrier function.
    pub noise: f64,
}

/// The point that a line search starts from.
#[derive(Clone, Copy)]
pub(super) struct Origin {
    pub violation: f64,
    pub value: f64,
    /// The barrier function's derivative along the step.
    pub slope: f64,
    pub mu: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Judgement {
    /// The barrier function fell enough, and the filter stays as it is.
    Descent,
    /// The violation or the barrier function fell.
    Progress,
    /// Better than the origin, but not than an earlier point.
    Filtered,
    Worse,
}

impl Judgement {
    pub fn is_accepted(self) -> bool {
        matches!(self, Judgement::Descent | Judgement::Progress)
    }
}

impl Filter {
    pub fn new(first_violation: f64, noise: f64) -> Self {
        Filter { entries: Vec::new(), first_violation: first_violation.max(1.0), noise: 10.0 * noise }
    }

    pub fn clear(&mut self) {
        self.entries.clear();
    }

    pub fn add(&mut self, origin: Origin) {
        let entry = ((1.0 - VIOLATION_MARGIN) * origin.violation, origin.value - VALUE_MARGIN * origin.violation);
        self.entries.retain(|old| old.0 < entry.0 || old.1 < entry.1);
        self.entries.push(entry);
    }

    pub fn admits(&self, violation: f64, value: f64) -> bool {
        let value = value - self.noise * value.abs();
        violation <= VIOLATION_RANGE * self.first_violation
            && self.entries.iter().all(|entry| violation <= entry.0 || value <= entry.1)
    }

    fn is_nearly_feasible(&self, origin: Origin) -> bool {
        origin.violation <= self.first_violation / VIOLATION_RANGE
    }

    pub fn judge(&self, origin: Origin, length: f64, trial: Merit) -> Judgement {
        let value = trial.value(origin.mu);
        let rise = value - origin.value - self.noise * origin.value.abs();
        let promises_descent =
            origin.slope < 0.0 && length * (-origin.slope).powf(SLOPE_POWER) > origin.violation.powf(VIOLATION_POWER);
        let descends = promises_descent && rise <= ARMIJO_SHARE * length * origin.slope;
        let is_better = if promises_descent && self.is_nearly_feasible(origin) {
            descends
        } else {
            let is_more_feasible =
                origin.violation > 0.0 && trial.violation <= (1.0 - VIOLATION_MARGIN) * origin.violation;
            rise <= -VALUE_MARGIN * origin.violation
                || (is_more_feasible && rise <= LARGEST_RISE * origin.value.abs().max(10.0))
        };
        let is_bounded = trial.violation <= VIOLATION_GROWTH * origin.violation.max(self.first_violation);
        match (is_better && is_bounded, self.admits(trial.violation, value)) {
            (false, _) => Judgement::Worse,
            (true, false) => Judgement::Filtered,
            (true, true) if descends => Judgement::Descent,
            (true, true) => Judgement::Progress,
        }
    }

    /// The length below which the linear models admit no acceptable point.
    pub fn shortest_step(&self, origin: Origin) -> f64 {
        let mut length = VIOLATION_MARGIN;
        if origin.slope < 0.0 {
            length = length.min(VALUE_MARGIN * origin.violation / -origin.slope);
            if self.is_nearly_feasible(origin) {
                length = length.min(origin.violation.powf(VIOLATION_POWER) / (-origin.slope).powf(SLOPE_POWER));
            }
        }
        (SHORTEST_STEP_SHARE * length).max(SHORTEST_STEP)
    }
}
