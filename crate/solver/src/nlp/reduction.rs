//! What the linear rows imply once variables are fixed: rows that become bounds, fix variables, or cannot be met.
//!
//! Subproblems of a MINLP are full of such rows, and they leave no interior. The rules and the recovery of the duals
//! are those of Andersen and Andersen, "Presolving in linear programming", Mathematical Programming 71 (1995).

use super::Bounds;
use super::model::Point;
use minnow_model::{Functions, Pattern};

/// Numbers that differ by this share of their size are the same but for rounding.
const ROUNDING: f64 = 1e-13;
/// The same for the terms of fixed variables, among which may be a big-M.
const FIXED_ROUNDING: f64 = 4.0 * f64::EPSILON;
const MOST_PASSES: usize = 20;

pub(super) struct Reduction {
    /// The variables' bounds are tightened.
    pub bounds: Bounds,
    pub is_kept: Vec<bool>,
    /// Set if a row cannot be met: a point at which that shows.
    pub conflict: Option<Vec<f64>>,
    steps: Vec<Step>,
}

enum Step {
    /// The row had one free variable, and gave it these bounds.
    Bound { row: usize, variable: usize, coefficient: f64, lower: bool, upper: bool },
    /// The row could be met only with these variables at their bounds. `sign` is that of its dual.
    Forcing { row: usize, sign: f64, entries: Vec<(usize, f64)> },
}

impl Reduction {
    /// `point` is any evaluated point; it supplies the coefficients of the linear rows.
    pub fn of(functions: &dyn Functions, bounds: &Bounds, point: &Point, tolerance: f64) -> Self {
        let is_bounded = |(lower, upper): (&f64, &f64)| lower.is_finite() || upper.is_finite();
        let is_kept = bounds.row_lower.iter().zip(&bounds.row_upper).map(is_bounded).collect();
        let mut reduction = Reduction { bounds: bounds.clone(), is_kept, conflict: None, steps: Vec::new() };
        let linear: Vec<usize> = (0..point.rows.len()).filter(|&row| functions.is_linear_row(row)).collect();
        for _ in 0..MOST_PASSES {
            let known = reduction.steps.len();
            for &row in &linear {
                if reduction.is_kept[row] && reduction.conflict.is_none() {
                    reduction.examine(row, functions.jacobian_pattern(), point, tolerance);
                }
            }
            if reduction.steps.len() == known {
                break;
            }
        }
        reduction
    }

    fn examine(&mut self, row: usize, pattern: &Pattern, point: &Point, tolerance: f64) {
        let Bounds { lower, upper, row_lower, row_upper } = &mut self.bounds;
        let (mut offset, mut size) = (point.rows[row], 0.0);
        let (mut fixed, mut fixed_size, mut least, mut most, mut count) = (0.0, 0.0_f64, 0.0, 0.0, 0);
        for (variable, coefficient) in pattern.entries(row, &point.jacobian).filter(|entry| entry.1 != 0.0) {
            offset -= coefficient * point.x[variable];
            size += (coefficient * point.x[variable]).abs();
            let (from, to) = (coefficient * lower[variable], coefficient * upper[variable]);
            if lower[variable] == upper[variable] {
                (fixed, fixed_size) = (fixed + from, fixed_size.max(from.abs()));
            } else {
                (least, most, count) = (least + from.min(to), most + from.max(to), count + 1);
            }
        }
        fixed += if offset.abs() > ROUNDING * size { offset } else { 0.0 };
        let (low, high) = (row_lower[row] - fixed, row_upper[row] - fixed);
        // How far the row's extreme values stay from its bounds, and the sizes by which to judge that.
        let (room_above, room_below) = (high - least, most - low);
        let (room, sign, extreme) =
            if room_above <= room_below { (room_above, -1.0, least) } else { (room_below, 1.0, most) };
        let blur = ROUNDING * extreme.abs() + FIXED_ROUNDING * fixed_size;
        let is_forcing = room.is_finite() && room <= blur;
        if !is_forcing && count > 1 && (least < low || most > high) {
            return;
        }
        self.is_kept[row] = false;
        let is_free = |&(variable, coefficient): &(usize, f64)| coefficient != 0.0 && lower[variable] < upper[variable];
        let mut free = pattern.entries(row, &point.jacobian).filter(is_free);
        if is_forcing {
            let entries: Vec<_> = free.collect();
            for &(variable, coefficient) in &entries {
                let value = if coefficient * sign > 0.0 { upper[variable] } else { lower[variable] };
                (lower[variable], upper[variable]) = (value, value);
            }
            if room < -blur - tolerance * (extreme - sign * room).abs().max(1.0) {
                let mut x = point.x.clone();
                self.bounds.move_inside(&mut x, 0.0);
                self.conflict = Some(x);
            } else if count > 0 {
                self.steps.push(Step::Forcing { row, sign, entries });
            }
        } else if let (1, Some((variable, coefficient))) = (count, free.next()) {
            let (from, to) = (low / coefficient, high / coefficient);
            let (from, to) = (from.min(to), from.max(to));
            let step =
                Step::Bound { row, variable, coefficient, lower: from > lower[variable], upper: to < upper[variable] };
            lower[variable] = lower[variable].max(from).min(upper[variable]);
            upper[variable] = upper[variable].min(to).max(lower[variable]);
            self.steps.push(step);
        }
    }

    /// Gives the removed rows their duals, and returns the variables' duals. `point` is the solution.
    pub fn recover_duals(&self, pattern: &Pattern, point: &Point, row_duals: &mut [f64]) -> Vec<f64> {
        let mut reduced = point.reduced_gradient(pattern, row_duals);
        for step in self.steps.iter().rev() {
            let (row, dual) = match *step {
                Step::Bound { row, variable, coefficient, lower, upper } => {
                    let binds = if reduced[variable] > 0.0 { lower } else { upper };
                    (row, if binds { reduced[variable] / coefficient } else { 0.0 })
                }
                Step::Forcing { row, sign, ref entries } => {
                    let needed = entries.iter().map(|&(variable, coefficient)| sign * reduced[variable] / coefficient);
                    (row, sign * needed.fold(0.0, f64::max))
                }
            };
            row_duals[row] = dual;
            pattern.entries(row, &point.jacobian).for_each(|(variable, slope)| reduced[variable] -= dual * slope);
        }
        reduced
    }
}
