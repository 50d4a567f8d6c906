//! The problem as the methods see it: without fixed variables and removed rows, and scaled.

use super::Bounds;
use super::reduction::Reduction;
use crate::linalg::vector::max_norm;
use minnow_model::{EvaluationFailed, Functions, Pattern};

/// A function whose gradient is steeper at the start is scaled down to this.
const STEEPEST: f64 = 100.0;
/// A linear row or an objective that is flatter is scaled up to this.
const FLATTEST: f64 = 1e-2;
const TINY_ROW: f64 = 1e-4;
/// A start may lie where a nonlinear function is far steeper than near the answer, so its first scale is at least this.
const SMALLEST_FIRST_SCALE: f64 = 1e-8;
const LARGEST_SCALE: f64 = 1e100;
/// Scales are worth choosing again if they leave slopes this many times [`STEEPEST`], or are this far from 1.
const STALE_FACTOR: f64 = 1e4;

/// The functions and their first derivatives at `x`.
#[derive(Clone, Debug, Default)]
pub(super) struct Point {
    pub x: Vec<f64>,
    pub objective: f64,
    pub rows: Vec<f64>,
    pub gradient: Vec<f64>,
    pub jacobian: Vec<f64>,
}

impl Point {
    pub fn zero(jacobian: &Pattern) -> Self {
        Point {
            x: vec![0.0; jacobian.width],
            objective: 0.0,
            rows: vec![0.0; jacobian.line_count()],
            gradient: vec![0.0; jacobian.width],
            jacobian: vec![0.0; jacobian.entry_count()],
        }
    }

    pub fn evaluate(&mut self, functions: &mut dyn Functions) -> Result<(), EvaluationFailed> {
        self.objective = functions.values(&self.x, &mut self.rows)?;
        functions.derivatives(&self.x, &mut self.gradient, &mut self.jacobian)
    }

    /// The linearised rows after `step`.
    pub fn predicted_rows(&self, pattern: &Pattern, step: &[f64]) -> Vec<f64> {
        let change = |row| pattern.entries(row, &self.jacobian).map(|(index, slope)| slope * step[index]).sum::<f64>();
        self.rows.iter().enumerate().map(|(row, value)| value + change(row)).collect()
    }

    /// The gradient of the Lagrangian, `gradient - transpose(jacobian) * row_duals`.
    pub fn reduced_gradient(&self, pattern: &Pattern, row_duals: &[f64]) -> Vec<f64> {
        let mut reduced = self.gradient.clone();
        for (row, &dual) in row_duals.iter().enumerate().filter(|(_, dual)| **dual != 0.0) {
            pattern.entries(row, &self.jacobian).for_each(|(variable, slope)| reduced[variable] -= dual * slope);
        }
        reduced
    }
}

pub(super) struct Model<'a> {
    pub functions: &'a mut dyn Functions,
    pub bounds: Bounds,
    pub jacobian: Pattern,
    /// `None` without second derivatives.
    pub hessian: Option<Pattern>,
    /// For each variable, whether it is known to occur only linearly.
    pub is_linear_variable: Vec<bool>,
    pub objective_scale: f64,
    pub row_scales: Vec<f64>,
    /// The original index of each variable, row, and entry of the two matrices.
    pub variables: Vec<usize>,
    pub rows: Vec<usize>,
    jacobian_origins: Vec<usize>,
    hessian_origins: Vec<usize>,
    /// The original problem's last evaluation. It holds the values of the fixed variables.
    pub whole: Point,
    whole_weights: Vec<f64>,
    whole_hessian: Vec<f64>,
}

impl<'a> Model<'a> {
    /// The model is not scaled yet. `whole.x` lies within the reduction's bounds.
    pub fn new(functions: &'a mut dyn Functions, reduction: &Reduction, whole: Point, second_order: bool) -> Self {
        let all = &reduction.bounds;
        let variables: Vec<usize> = (0..all.lower.len()).filter(|&index| all.lower[index] < all.upper[index]).collect();
        let mut places = vec![None; all.lower.len()];
        variables.iter().enumerate().for_each(|(place, &variable)| places[variable] = Some(place));
        let pattern = functions.jacobian_pattern();
        let varies = |row: usize| pattern.line(row).iter().any(|&variable| places[variable as usize].is_some());
        let rows: Vec<usize> = (0..pattern.line_count()).filter(|&row| reduction.is_kept[row] && varies(row)).collect();
        let (jacobian, jacobian_origins) = restrict(pattern, &rows, &places, variables.len());
        let hessian = if second_order { functions.hessian_pattern() } else { None };
        let whole_hessian = vec![0.0; hessian.map_or(0, Pattern::entry_count)];
        let (hessian, origins) = hessian.map(|pattern| restrict(pattern, &variables, &places, variables.len())).unzip();
        let mut is_linear_variable = vec![hessian.is_some(); variables.len()];
        if let Some(pattern) = &hessian {
            for line in (0..variables.len()).filter(|&line| !pattern.line(line).is_empty()) {
                is_linear_variable[line] = false;
            }
            pattern.indices.iter().for_each(|&index| is_linear_variable[index as usize] = false);
        }
        Model {
            functions,
            is_linear_variable,
            bounds: Bounds {
                lower: pick(&all.lower, &variables),
                upper: pick(&all.upper, &variables),
                row_lower: pick(&all.row_lower, &rows),
                row_upper: pick(&all.row_upper, &rows),
            },
            jacobian,
            hessian,
            objective_scale: 1.0,
            row_scales: vec![1.0; rows.len()],
            variables,
            rows,
            jacobian_origins,
            hessian_origins: origins.unwrap_or_default(),
            whole_weights: vec![0.0; whole.rows.len()],
            whole,
            whole_hessian,
        }
    }

    pub fn variable_count(&self) -> usize {
        self.variables.len()
    }

    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    /// The size, as scaled, below which the objective and its slopes are judged in absolute terms.
    pub fn objective_unit(&self) -> f64 {
        self.objective_scale.min(1.0)
    }

    pub fn is_linear_row(&self, row: usize) -> bool {
        self.functions.is_linear_row(self.rows[row])
    }

    /// The model's part of the original problem's last evaluation, not scaled.
    pub fn restrict_whole(&self) -> Point {
        Point {
            x: pick(&self.whole.x, &self.variables),
            objective: self.whole.objective,
            rows: pick(&self.whole.rows, &self.rows),
            gradient: pick(&self.whole.gradient, &self.variables),
            jacobian: pick(&self.whole.jacobian, &self.jacobian_origins),
        }
    }

    /// Chooses the scales by the derivatives at `point`, which is not scaled.
    pub fn choose_scales(&mut self, point: &Point, is_first: bool) {
        let least_scale = |is_linear: bool| if is_first && !is_linear { SMALLEST_FIRST_SCALE } else { 0.0 };
        let mut steepness = max_norm(&point.gradient);
        // A flat objective may be small throughout or just near its minimum. The curvature tells which.
        let mut may_grow = false;
        if steepness < FLATTEST {
            let mut curvature = vec![0.0; self.hessian_origins.len()];
            let no_rows = vec![0.0; self.row_count()];
            may_grow =
                self.hessian.is_some() && self.second_derivatives(&point.x, 1.0, &no_rows, &mut curvature).is_ok();
            steepness = steepness.max(max_norm(&curvature).min(FLATTEST));
        }
        self.objective_scale = scale_for(steepness, may_grow).max(least_scale(false));
        for row in 0..self.row_count() {
            // A nonlinear row may be flat just here; it is small throughout if its value and its bound are too.
            let bounds = [self.bounds.row_lower[row], self.bounds.row_upper[row]];
            let bound =
                bounds.into_iter().filter(|bound| bound.is_finite()).fold(0.0, |most, bound| bound.abs().max(most));
            let mut steepness = max_norm(&point.jacobian[self.jacobian.range(row)]);
            let is_tiny = bound > 0.0 && steepness.max(bound).max(point.rows[row].abs()) < TINY_ROW;
            if is_tiny && !self.is_linear_row(row) {
                steepness = steepness.max(bound);
            }
            let is_linear = self.is_linear_row(row);
            let scale = scale_for(steepness, is_tiny || is_linear).max(least_scale(is_linear));
            self.row_scales[row] = scale;
            self.bounds.row_lower[row] *= scale;
            self.bounds.row_upper[row] *= scale;
        }
    }

    /// Whether other scales may do better from `point`, which is scaled.
    pub fn is_badly_scaled_at(&self, point: &Point) -> bool {
        let is_extreme = |scale: &f64| !(STALE_FACTOR.recip()..=STALE_FACTOR).contains(scale);
        is_extreme(&self.objective_scale)
            || self.row_scales.iter().any(is_extreme)
            || max_norm(&point.gradient).max(max_norm(&point.jacobian)) > STALE_FACTOR * STEEPEST
    }

    pub fn place(&mut self, x: &[f64]) {
        self.variables.iter().zip(x).for_each(|(&variable, &value)| self.whole.x[variable] = value);
    }

    /// Fills the objective and the rows of `point`.
    pub fn values(&mut self, point: &mut Point) -> Result<(), EvaluationFailed> {
        self.place(&point.x);
        point.objective = self.objective_scale * self.functions.values(&self.whole.x, &mut self.whole.rows)?;
        for ((value, &row), scale) in point.rows.iter_mut().zip(&self.rows).zip(&self.row_scales) {
            *value = scale * self.whole.rows[row];
        }
        Ok(())
    }

    /// Fills the gradient and the Jacobian of `point`.
    pub fn derivatives(&mut self, point: &mut Point) -> Result<(), EvaluationFailed> {
        self.place(&point.x);
        self.functions.derivatives(&self.whole.x, &mut self.whole.gradient, &mut self.whole.jacobian)?;
        for (slope, &variable) in point.gradient.iter_mut().zip(&self.variables) {
            *slope = self.objective_scale * self.whole.gradient[variable];
        }
        for (row, scale) in self.row_scales.iter().enumerate() {
            let range = self.jacobian.range(row);
            for (slope, &origin) in point.jacobian[range.clone()].iter_mut().zip(&self.jacobian_origins[range]) {
                *slope = scale * self.whole.jacobian[origin];
            }
        }
        Ok(())
    }

    pub fn evaluate(&mut self, point: &mut Point) -> Result<(), EvaluationFailed> {
        self.values(point)?;
        self.derivatives(point)
    }

    /// The Hessian of `objective_weight * objective - row_duals * rows`.
    pub fn second_derivatives(
        &mut self,
        x: &[f64],
        objective_weight: f64,
        row_duals: &[f64],
        entries: &mut [f64],
    ) -> Result<(), EvaluationFailed> {
        self.place(x);
        for ((&row, dual), scale) in self.rows.iter().zip(row_duals).zip(&self.row_scales) {
            self.whole_weights[row] = -dual * scale;
        }
        let weight = objective_weight * self.objective_scale;
        self.functions.hessian(&self.whole.x, weight, &self.whole_weights, &mut self.whole_hessian)?;
        entries.iter_mut().zip(&self.hessian_origins).for_each(|(entry, &origin)| *entry = self.whole_hessian[origin]);
        Ok(())
    }
}

fn scale_for(steepness: f64, may_grow: bool) -> f64 {
    if steepness > STEEPEST {
        STEEPEST / steepness
    } else if may_grow && steepness > 0.0 && steepness < FLATTEST {
        (FLATTEST / steepness).min(LARGEST_SCALE)
    } else {
        1.0
    }
}

pub(super) fn pick(values: &[f64], indices: &[usize]) -> Vec<f64> {
    indices.iter().map(|&index| values[index]).collect()
}

/// The given lines of a pattern with the indices that have a place, and the origin of each entry.
fn restrict(pattern: &Pattern, lines: &[usize], places: &[Option<usize>], width: usize) -> (Pattern, Vec<usize>) {
    let mut part = Pattern::new(width);
    let mut origins = Vec::with_capacity(pattern.entry_count());
    for &line in lines {
        part.push_line(
            pattern
                .range(line)
                .filter_map(|entry| places[pattern.indices[entry] as usize].inspect(|_| origins.push(entry))),
        );
    }
    (part, origins)
}
