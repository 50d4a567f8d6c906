//! The filter line search, with second-order corrections and a watchdog. A failed evaluation shortens the step.

use super::filter::{Judgement, Origin};
use super::form::Iterate;
use super::phase::Phase;
use super::system::{Step, System};
use crate::linalg::vector::{add_scaled, dot, max_norm};
use crate::nlp::run::Run;

/// A step that needed a shift moves no variable by more than this multiple of the size of `x`.
const SHIFTED_REACH: f64 = 3.0;
const MOST_CORRECTIONS: usize = 4;
const CORRECTION_GAIN: f64 = 0.99;
/// The product of a gap and its dual stays within this factor of the barrier parameter.
const PRODUCT_RANGE: f64 = 1e10;
/// A gap below this share of its bound is not taken from the difference of the two.
const RESOLVED_GAP: f64 = 1e-11;
/// A step is lost in rounding below this share of its unknown, which counts as no smaller than the second number.
const TINY_STEP: f64 = 10.0 * f64::EPSILON;
const SMALLEST_SIZE: f64 = 1e-8;
/// After this many shortened steps in a row, the watchdog allows a few full ones on trust.
const WATCHDOG_TRIGGER: usize = 10;
const WATCHDOG_STEPS: usize = 3;
/// The filter is emptied when it has cut short this many steps in a row, and at most this often.
const FILTER_RESETS: usize = 5;
/// A step that the filter refuses is still taken if it leaves this share of the primal-dual error.
const SOFT_GAIN: f64 = 0.9;

#[derive(Default)]
pub(super) struct Search {
    /// The primal length of the last step.
    pub length: f64,
    /// How many steps in a row were lost in rounding.
    tiny_steps: usize,
    /// The step includes Mehrotra's corrector, and may not be one of descent.
    pub is_corrected: bool,
    shortened_steps: usize,
    filtered_steps: usize,
    filter_resets: usize,
    watchdog: Option<Watchdog>,
}

/// Where to return if the steps taken on trust lead nowhere.
struct Watchdog {
    iterate: Iterate,
    step: Step,
    origin: Origin,
    length: f64,
    steps: usize,
}

impl Search {
    pub fn is_on_trust(&self) -> bool {
        self.watchdog.is_some()
    }

    /// Whether the barrier's subproblem is solved as well as rounding allows.
    pub fn is_stuck(&self) -> bool {
        self.tiny_steps >= 2
    }

    /// Whether that stays so when the parameter falls.
    pub fn has_stalled(&self) -> bool {
        self.tiny_steps >= 4
    }

    pub fn start_afresh(&mut self) {
        (self.shortened_steps, self.tiny_steps, self.watchdog) = (0, 0, None);
    }
}

impl Phase {
    pub fn origin(&self) -> Origin {
        let (mu, mut gradient) = (self.barrier.mu, Vec::new());
        self.form.cost_gradient(&self.now.point, &mut gradient);
        for (side, gap) in self.form.sides.iter().zip(&self.now.gaps) {
            gradient[side.unknown] += mu * side.sign * (side.damping - 1.0 / gap);
        }
        let merit = self.now.merit;
        Origin { violation: merit.violation, value: merit.value(mu), slope: dot(&gradient, &self.step.unknowns), mu }
    }

    /// Moves along the step. False if no length is acceptable.
    pub fn search(&mut self, run: &mut Run, system: &mut System) -> bool {
        if std::mem::take(&mut self.search.is_corrected) {
            let (origin, length) = (self.origin(), self.longest_step());
            if self
                .try_length(run, origin, length)
                .is_some_and(|judgement| self.conclude(run, origin, length, judgement))
            {
                return true;
            }
            self.products.fill(self.barrier.mu);
            self.aim(system, None);
        }
        let (origin, mut length) = (self.origin(), self.longest_step());
        if system.shift > system.least_shift {
            // The length of a shifted step is an accident of the shift.
            let size = max_norm(&self.now.point.x).max(1.0);
            length = length.min(SHIFTED_REACH * size / max_norm(&self.step.unknowns[..self.form.variable_count]));
        }
        let mut moves = self.step.unknowns.iter().zip(&self.now.unknowns);
        let is_tiny = moves.all(|(step, value)| step.abs() <= TINY_STEP * value.abs().max(SMALLEST_SIZE));
        self.search.tiny_steps = if is_tiny { self.search.tiny_steps + 1 } else { 0 };
        if is_tiny && self.move_trial(run, length) && self.accept(run, length) {
            self.search.watchdog = None;
            return true;
        }
        if self.search.shortened_steps >= WATCHDOG_TRIGGER && !self.barrier.is_free && run.model.hessian.is_some() {
            self.search.shortened_steps = 0;
            let (iterate, step) = (self.now.clone(), self.step.clone());
            self.search.watchdog = Some(Watchdog { iterate, step, origin, length, steps: 0 });
        }
        let Some(mut watchdog) = self.search.watchdog.take() else {
            return self.backtrack(run, Some(system), origin, length) || self.reduce_error(run, origin, length);
        };
        if self.move_trial(run, length) {
            let judgement = self.filter.judge(watchdog.origin, watchdog.length, self.trial.merit);
            if self.conclude(run, watchdog.origin, length, judgement) {
                return true;
            }
            if watchdog.steps < WATCHDOG_STEPS && self.accept(run, length) {
                watchdog.steps += 1;
                self.search.watchdog = Some(watchdog);
                return true;
            }
        }
        (self.now, self.step) = (watchdog.iterate, watchdog.step);
        self.refresh(&run.model);
        self.backtrack(run, None, watchdog.origin, 0.5 * watchdog.length)
    }

    fn longest_step(&self) -> f64 {
        self.longest_steps(self.barrier.boundary_share()).0
    }

    /// Given the factorised `system`, it tries corrections of the first trial point.
    fn backtrack(&mut self, run: &mut Run, mut system: Option<&mut System>, origin: Origin, longest: f64) -> bool {
        let shortest = self.filter.shortest_step(origin);
        let (mut length, mut was_filtered) = (longest, false);
        loop {
            if let Some(judgement) = self.try_length(run, origin, length) {
                let may_correct =
                    length == longest && self.trial.merit.violation >= origin.violation.max(f64::MIN_POSITIVE);
                if self.conclude(run, origin, length, judgement)
                    || system.take_if(|_| may_correct).is_some_and(|system| self.correct(run, system, origin, length))
                {
                    break;
                }
                was_filtered = judgement == Judgement::Filtered;
            }
            length *= 0.5;
            if length < shortest || run.monitor.interrupted().is_some() {
                return false;
            }
        }
        let search = &mut self.search;
        search.shortened_steps = if length < longest { search.shortened_steps + 1 } else { 0 };
        search.filtered_steps = if was_filtered { search.filtered_steps + 1 } else { 0 };
        if search.filtered_steps >= FILTER_RESETS && search.filter_resets < FILTER_RESETS {
            (search.filtered_steps, search.filter_resets) = (0, search.filter_resets + 1);
            self.filter.clear();
        }
        true
    }

    /// Second-order corrections: steps that allow for the curvature of the rows seen at the trial point.
    fn correct(&mut self, run: &mut Run, system: &mut System, origin: Origin, first_length: f64) -> bool {
        let step = self.step.clone();
        let (mut residuals, mut length) = (self.now.residuals.clone(), first_length);
        for _ in 0..MOST_CORRECTIONS {
            let violation = self.trial.merit.violation;
            residuals.iter_mut().zip(&self.trial.residuals).for_each(|(sum, new)| *sum = length * *sum + new);
            self.aim(system, Some(&residuals));
            length = self.longest_step();
            if !self.move_trial(run, length) {
                break;
            }
            if self.conclude(run, origin, length, self.filter.judge(origin, first_length, self.trial.merit)) {
                return true;
            }
            if self.trial.merit.violation > CORRECTION_GAIN * violation {
                break;
            }
        }
        self.step = step;
        false
    }

    /// The last resort before restoration. It also carries the method on where rounding hides the merit's changes.
    fn reduce_error(&mut self, run: &mut Run, origin: Origin, length: f64) -> bool {
        let error = self.residuals().error(origin.mu);
        let blur = self.filter.noise.sqrt() * origin.value.abs().max(1.0);
        let is_tolerable = |trial: &Iterate| {
            trial.merit.violation < origin.violation || trial.merit.value(origin.mu) <= origin.value + blur
        };
        if !(self.move_trial(run, length) && is_tolerable(&self.trial) && self.accept(run, length)) {
            return false;
        }
        let is_better = self.residuals().error(origin.mu) <= SOFT_GAIN * error;
        if !is_better {
            std::mem::swap(&mut self.now, &mut self.trial);
            self.refresh(&run.model);
        }
        is_better
    }

    fn try_length(&mut self, run: &mut Run, origin: Origin, length: f64) -> Option<Judgement> {
        self.move_trial(run, length).then(|| self.filter.judge(origin, length, self.trial.merit))
    }

    fn conclude(&mut self, run: &mut Run, origin: Origin, length: f64, judgement: Judgement) -> bool {
        let is_taken = judgement.is_accepted() && self.accept(run, length);
        if is_taken && judgement == Judgement::Progress {
            self.filter.add(origin);
        }
        is_taken
    }

    /// Sets the primal part of `trial` and evaluates the functions there.
    fn move_trial(&mut self, run: &mut Run, length: f64) -> bool {
        let Phase { form, now, trial, step, .. } = self;
        for (index, value) in trial.unknowns.iter_mut().enumerate() {
            *value =
                (now.unknowns[index] + length * step.unknowns[index]).max(form.lower[index]).min(form.upper[index]);
        }
        trial.point.x.copy_from_slice(&trial.unknowns[..form.variable_count]);
        if run.model.values(&mut trial.point).is_err() {
            return false;
        }
        for (index, side) in form.sides.iter().enumerate() {
            let gap = side.sign * (trial.unknowns[side.unknown] - side.bound);
            trial.gaps[index] = match gap > RESOLVED_GAP * side.bound.abs() {
                true => gap,
                false => now.gaps[index] + length * side.sign * step.unknowns[side.unknown],
            };
        }
        form.assess(trial);
        trial.merit.value(1.0).is_finite()
    }

    /// Makes `trial` the iterate, unless its derivatives are undefined.
    fn accept(&mut self, run: &mut Run, length: f64) -> bool {
        if run.model.derivatives(&mut self.trial.point).is_err() {
            return false;
        }
        let (mu, dual_length) = (self.barrier.mu, self.longest_steps(self.barrier.boundary_share()).1);
        let Phase { now, trial, step, .. } = self;
        trial.row_duals.copy_from_slice(&now.row_duals);
        // The paper takes the primal length. With the dual one, an inequality's dual keeps pace with its slack's.
        add_scaled(&mut trial.row_duals, dual_length, &step.row_duals);
        for (index, dual) in trial.side_duals.iter_mut().enumerate() {
            let (moved, centred) =
                (now.side_duals[index] + dual_length * step.side_duals[index], mu / trial.gaps[index]);
            *dual = moved.max(centred / PRODUCT_RANGE).min(centred * PRODUCT_RANGE);
        }
        std::mem::swap(now, trial);
        self.search.length = length;
        self.refresh(&run.model);
        self.learn_curvature(&run.model);
        true
    }
}
