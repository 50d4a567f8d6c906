//! A dense solver for strictly convex quadratic programs: Goldfarb and Idnani, "A numerically stable dual method for
//! solving strictly convex quadratic programs", Mathematical Programming 27 (1983).
//!
//! Elastic rows need no variables of their own here. A penalty on a row's violation is a bound on its dual, so a row
//! whose dual reaches the penalty just leaves the active set and keeps that dual.

use super::{Direction, Quadratic};
use crate::linalg::vector::{add_scaled, dot, max_norm};
use crate::linalg::{Rotation, Square};
use minnow_model::Monitor;

/// A violation below this share of a row's terms is rounding error.
const ROUNDING: f64 = 1e-13;
/// A normal with less than this share outside the span of the active ones depends on them.
const DEPENDENT: f64 = 1e-11;
/// How much a constraint that was active in the last subproblem is favoured.
const HINT_WEIGHT: f64 = 1e6;
const PIVOTS_PER_CONSTRAINT: usize = 10;

/// A constraint held at `value` while its dual stays in `least..=most`.
#[derive(Clone, Copy)]
struct Active {
    constraint: usize,
    value: f64,
    least: f64,
    most: f64,
}

/// The constraints are the rows and, after them, the variables' bounds.
struct ActiveSet<'a> {
    problem: &'a Quadratic<'a>,
    /// The paper's `J`, a column to a line.
    basis: Square,
    /// The paper's `R` by columns.
    triangle: Vec<Vec<f64>>,
    active: Vec<Active>,
    is_active: Vec<bool>,
    duals: Vec<f64>,
    step: Vec<f64>,
}

impl Quadratic<'_> {
    /// `inverse_factor` is [`Square::inverse_cholesky`] of the Hessian. Constraints with a nonzero entry in `hints` are
    /// tried first.
    pub fn solve_dense(&self, inverse_factor: &Square, hints: &[f64], monitor: Monitor) -> Option<Direction> {
        let (variables, rows) = (self.gradient.len(), self.jacobian.line_count());
        let mut step = vec![0.0; variables];
        for line in 0..variables {
            add_scaled(&mut step, -dot(&inverse_factor[line], self.gradient), &inverse_factor[line]);
        }
        let (is_active, duals) = (vec![false; rows + variables], vec![0.0; rows + variables]);
        let basis = inverse_factor.clone();
        let mut set =
            ActiveSet { problem: self, basis, triangle: Vec::new(), active: Vec::new(), is_active, duals, step };
        let mut is_refined = false;
        for _ in 0..PIVOTS_PER_CONSTRAINT * (rows + variables + 1) {
            match set.most_violated(hints) {
                _ if monitor.interrupted().is_some() => return None,
                Some(entering) => set.enforce(entering)?,
                None if is_refined => break,
                None => is_refined = true,
            }
            if is_refined {
                set.refine();
            }
        }
        set.step
            .iter()
            .chain(&set.duals)
            .all(|value| value.is_finite())
            .then_some(Direction { step: set.step, duals: set.duals })
    }
}

impl ActiveSet<'_> {
    fn product(&self, constraint: usize, vector: &[f64]) -> f64 {
        let Quadratic { jacobian, slopes, .. } = self.problem;
        match constraint.checked_sub(jacobian.line_count()) {
            Some(variable) => vector[variable],
            None => jacobian.entries(constraint, slopes).map(|(index, slope)| slope * vector[index]).sum(),
        }
    }

    /// The constraint whose value agrees least with its dual, and where that dual must lead it.
    fn most_violated(&self, hints: &[f64]) -> Option<Active> {
        let Quadratic { jacobian, slopes, bounds, penalty, .. } = self.problem;
        let (mut worst, mut choice) = (0.0, None);
        let reach = max_norm(&self.step);
        for constraint in (0..self.duals.len()).filter(|&constraint| !self.is_active[constraint]) {
            let (lower, upper, penalty, steepness) = match constraint.checked_sub(jacobian.line_count()) {
                Some(variable) => (bounds.lower[variable], bounds.upper[variable], f64::INFINITY, 1.0),
                None => {
                    let steepness = max_norm(&slopes[jacobian.range(constraint)]);
                    (bounds.row_lower[constraint], bounds.row_upper[constraint], *penalty, steepness)
                }
            };
            let (value, dual) = (self.product(constraint, &self.step), self.duals[constraint]);
            let at_lower = if dual == 0.0 { value < lower } else { dual > 0.0 };
            let bound = if at_lower { lower } else { upper };
            let error = if at_lower == (dual == 0.0) { bound - value } else { value - bound };
            let score = error / steepness.max(ROUNDING) * if hints[constraint] == 0.0 { 1.0 } else { HINT_WEIGHT };
            if error > ROUNDING * steepness * reach && score > worst {
                let least = if at_lower && lower < upper { 0.0 } else { -penalty };
                let most = if !at_lower && lower < upper { 0.0 } else { penalty };
                (worst, choice) = (score, Some(Active { constraint, value: bound, least, most }));
            }
        }
        choice
    }

    /// Moves the entering constraint's dual until the constraint holds or the dual is at its limit.
    fn enforce(&mut self, entering: Active) -> Option<()> {
        let (size, constraint) = (self.step.len(), entering.constraint);
        let sign = (entering.value - self.product(constraint, &self.step)).signum();
        let limit = if sign > 0.0 { entering.most } else { entering.least };
        loop {
            let count = self.active.len();
            let normal: Vec<f64> = (0..size).map(|line| self.product(constraint, &self.basis[line])).collect();
            let outside = dot(&normal[count..], &normal[count..]);
            let is_dependent = outside <= DEPENDENT * DEPENDENT * dot(&normal, &normal);
            let mut rates = normal[..count].to_vec();
            for (place, column) in self.triangle.iter().enumerate().rev() {
                rates[place] /= column[place];
                let (before, here) = rates.split_at_mut(place);
                add_scaled(before, -here[0], column);
            }
            let missing = (sign * (entering.value - self.product(constraint, &self.step))).max(0.0);
            let full = if is_dependent { f64::INFINITY } else { missing / outside };
            let (mut length, mut leaving) = (full.min(sign * (limit - self.duals[constraint])), None);
            for (place, (active, rate)) in self.active.iter().zip(&rates).enumerate() {
                let end = if sign * rate > 0.0 { active.least } else { active.most };
                let room = ((self.duals[active.constraint] - end) / (sign * rate)).max(0.0);
                if *rate != 0.0 && room < length {
                    (length, leaving) = (room, Some((place, end)));
                }
            }
            length.is_finite().then_some(())?;
            self.duals[constraint] += sign * length;
            self.active
                .iter()
                .zip(&rates)
                .for_each(|(active, rate)| self.duals[active.constraint] -= sign * length * rate);
            for line in (count..size).filter(|_| !is_dependent) {
                add_scaled(&mut self.step, sign * length * normal[line], &self.basis[line]);
            }
            match leaving {
                Some((place, end)) => self.release(place, end),
                None if length == full => break self.activate(entering, normal),
                None => break self.duals[constraint] = limit,
            }
        }
        Some(())
    }

    fn activate(&mut self, entering: Active, mut normal: Vec<f64>) {
        let count = self.active.len();
        for line in (count + 1..normal.len()).rev() {
            if normal[line] != 0.0 {
                let (rotation, length) = Rotation::of(normal[line - 1], normal[line]);
                rotation.apply(self.basis.pair(line - 1, line));
                normal[line - 1] = length;
            }
        }
        normal.truncate(count + 1);
        self.triangle.push(normal);
        self.is_active[entering.constraint] = true;
        self.active.push(entering);
    }

    fn release(&mut self, place: usize, dual: f64) {
        let constraint = self.active.remove(place).constraint;
        (self.is_active[constraint], self.duals[constraint]) = (false, dual);
        self.triangle.remove(place);
        for line in place..self.triangle.len() {
            let (rotation, _) = Rotation::of(self.triangle[line][line], self.triangle[line][line + 1]);
            self.triangle[line..].iter_mut().for_each(|column| rotation.apply(column[line..line + 2].split_at_mut(1)));
            self.triangle[line].pop();
            rotation.apply(self.basis.pair(line, line + 1));
        }
    }

    /// Puts the step back on the active constraints, from which rounding has moved it.
    fn refine(&mut self) {
        let mut errors: Vec<f64> =
            self.active.iter().map(|active| active.value - self.product(active.constraint, &self.step)).collect();
        for (place, column) in self.triangle.iter().enumerate() {
            errors[place] = (errors[place] - dot(&errors[..place], column)) / column[place];
            add_scaled(&mut self.step, errors[place], &self.basis[place]);
        }
    }
}
