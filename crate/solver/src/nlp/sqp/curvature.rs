//! The Hessian of the subproblems: exact and made convex, or built from gradients by BFGS.

use super::MOST_DENSE_VARIABLES;
use crate::linalg::Square;
use crate::linalg::vector::{difference, dot, max_norm, scale};
use crate::nlp::ipm::damp;
use crate::nlp::model::{Model, Point};
use crate::nlp::qp::{Direction, Quadratic};
use minnow_model::{Monitor, SparseMatrix};

/// With second derivatives, a sparse subproblem is the quicker one beyond this many variables.
const MOST_DENSE_EXACT: usize = 200;
const SMALLEST_SHIFT: f64 = 1e-30;
const LARGEST_SHIFT: f64 = 1e30;
/// Multiples of the Hessian's largest entry with which the normals of the active constraints are added to it.
const AUGMENTATIONS: [f64; 2] = [1e3, 10.0];
/// A sparse subproblem's step stays within this multiple of the size of `x`.
const REACH: f64 = 100.0;

pub(super) struct Curvature {
    /// The exact Hessian in the order of the model's pattern; empty if there is none.
    pub entries: Vec<f64>,
    kind: Kind,
    /// The multiple of the identity that is added where the Hessian is not positive definite.
    shift: f64,
    /// The weight of the active normals in the prepared matrix.
    augmentation: f64,
    inverse_factor: Square,
}

enum Kind {
    Dense,
    Sparse { matrix: SparseMatrix, reach: f64 },
    Secant { matrix: Square, updates: usize },
}

impl Curvature {
    pub fn new(model: &Model, point: &Point) -> Self {
        let variables = model.variable_count();
        let kind = match model.hessian {
            Some(_) if variables <= MOST_DENSE_EXACT => Kind::Dense,
            None if variables <= MOST_DENSE_VARIABLES => Kind::Secant { matrix: first_guess(model, point), updates: 0 },
            _ => Kind::Sparse { matrix: SparseMatrix::new(variables), reach: 0.0 },
        };
        let entries = vec![0.0; model.hessian.as_ref().map_or(0, |pattern| pattern.entry_count())];
        let shift = max_norm(&point.gradient).max(1.0) / max_norm(&point.x).max(1.0);
        Curvature { entries, kind, shift, augmentation: 0.0, inverse_factor: Square::default() }
    }

    /// Makes the matrix for the subproblems at `point`. `duals` are those of the last one.
    pub fn prepare(&mut self, model: &mut Model, point: &Point, duals: &[f64], penalty: f64) -> Option<()> {
        if model.hessian.is_some() && model.second_derivatives(&point.x, 1.0, duals, &mut self.entries).is_err() {
            self.entries.fill(0.0);
        }
        match &mut self.kind {
            Kind::Dense => self.inverse_factor = self.convexify(model, point, duals, penalty)?,
            Kind::Secant { matrix, updates } => {
                self.inverse_factor = matrix.inverse_cholesky(0.0).or_else(|| {
                    let diagonal: Vec<f64> =
                        (0..point.x.len()).map(|index| matrix[index][index].max(SMALLEST_SHIFT)).collect();
                    (*matrix, *updates) = (Square::diagonal(&diagonal), 0);
                    matrix.inverse_cholesky(0.0)
                })?;
            }
            Kind::Sparse { matrix, reach } => {
                *matrix = SparseMatrix::new(point.x.len());
                for line in 0..point.x.len() {
                    let mut entries: Vec<_> =
                        model.hessian.iter().flat_map(|lower| lower.entries(line, &self.entries)).collect();
                    let diagonal = entries.pop_if(|entry| entry.0 == line).map_or(0.0, |entry| entry.1);
                    matrix.push_line(entries.into_iter().chain([(line, diagonal + self.shift)]));
                }
                *reach = REACH * max_norm(&point.x).max(1.0);
            }
        }
        Some(())
    }

    /// Near a regular solution the Hessian is positive definite along the active constraints. Adding their normals
    /// makes it so everywhere and leaves Newton's step as it is; only when that fails is the diagonal shifted.
    fn convexify(&mut self, model: &Model, point: &Point, duals: &[f64], penalty: f64) -> Option<Square> {
        let mut matrix = Square::zero(point.x.len());
        for line in 0..point.x.len() {
            model.hessian.as_ref()?.entries(line, &self.entries).for_each(|(index, entry)| matrix[line][index] = entry);
        }
        self.augmentation = 0.0;
        if let Some(factor) = matrix.inverse_cholesky(0.0) {
            return Some(factor);
        }
        let size = max_norm(&self.entries).max(self.shift);
        for weight in AUGMENTATIONS {
            let added = weight * size - std::mem::replace(&mut self.augmentation, weight * size);
            for row in held_rows(model, duals, penalty) {
                let entries = model.jacobian.entries(row, &point.jacobian);
                let factor = added / squared_length(model, point, row);
                for (line, slope) in entries.clone() {
                    entries.clone().for_each(|(index, other)| matrix[line][index] += factor * slope * other);
                }
            }
            for (variable, _) in duals[model.row_count()..].iter().enumerate().filter(|(_, dual)| **dual != 0.0) {
                matrix[variable][variable] += added;
            }
            if let Some(factor) = matrix.inverse_cholesky(0.0) {
                return Some(factor);
            }
        }
        while self.shift <= LARGEST_SHIFT {
            // Twice a shift that is just enough keeps the matrix away from singularity.
            if matrix.inverse_cholesky(0.5 * self.shift).is_some() {
                return matrix.inverse_cholesky(self.shift);
            }
            self.shift *= 4.0;
        }
        None
    }

    pub fn solve(&self, problem: &Quadratic, last_duals: &[f64], monitor: Monitor) -> Option<Direction> {
        match &self.kind {
            Kind::Sparse { matrix, reach } => problem.solve_sparse(matrix, *reach, monitor),
            _ => problem.solve_dense(&self.inverse_factor, last_duals, monitor),
        }
    }

    /// The duals of `direction` less the part that is due to the added normals.
    pub fn true_duals(
        &self,
        model: &Model,
        point: &Point,
        old: &[f64],
        direction: &Direction,
        penalty: f64,
    ) -> Vec<f64> {
        let mut duals = direction.duals.clone();
        for row in held_rows(model, old, penalty).filter(|_| self.augmentation > 0.0) {
            let change: f64 =
                model.jacobian.entries(row, &point.jacobian).map(|(index, slope)| slope * direction.step[index]).sum();
            let dual = duals[row] - self.augmentation * change / squared_length(model, point, row);
            if duals[row].abs() < penalty && (model.bounds.is_equality(row) || dual * duals[row] > 0.0) {
                duals[row] = dual;
            }
        }
        duals
    }

    /// Follows a step from `old` to `new` that was the share `length` of the subproblem's.
    pub fn learn(&mut self, model: &Model, old: &Point, new: &Point, row_duals: &[f64], length: f64) {
        self.shift = (self.shift * if length == 1.0 { 0.1 } else { (0.5 / length).min(100.0) }).max(SMALLEST_SHIFT);
        let Kind::Secant { matrix, updates } = &mut self.kind else { return };
        let step = difference(&new.x, &old.x);
        let [before, after] = [old, new].map(|point| point.reduced_gradient(&model.jacobian, row_duals));
        let mut change = difference(&after, &before);
        let mut product = matrix.times(&step);
        // BFGS is slow to correct a matrix that is too large, so such a one is scaled down as a whole.
        let ratio = dot(&step, &change) / dot(&step, &product);
        if ratio > 0.0 && ratio.is_finite() {
            let factor = if *updates == 0 { ratio.clamp(1e-3, 1.0) } else { ratio.clamp(0.5, 1.0) };
            scale(matrix.entries(), factor);
            scale(&mut product, factor);
        }
        if damp(&step, &product, &mut change) {
            matrix.add_outer(-1.0 / dot(&step, &product), &product);
            matrix.add_outer(1.0 / dot(&step, &change), &change);
            *updates += 1;
        }
    }

    /// After a step that led nowhere: forgets what was learnt, or shifts more. False if that changes nothing.
    pub fn retreat(&mut self, model: &Model, point: &Point) -> bool {
        self.shift = (100.0 * self.shift).max(1e-6 * max_norm(&self.entries));
        match &mut self.kind {
            Kind::Secant { matrix, updates } => {
                *matrix = first_guess(model, point);
                std::mem::take(updates) > 0
            }
            _ => true,
        }
    }
}

/// The rows that the last subproblem held at a bound.
fn held_rows<'a>(model: &'a Model, duals: &'a [f64], penalty: f64) -> impl Iterator<Item = usize> + 'a {
    (0..model.row_count())
        .filter(move |&row| (duals[row] != 0.0 || model.bounds.is_equality(row)) && duals[row].abs() < 0.1 * penalty)
}

fn squared_length(model: &Model, point: &Point, row: usize) -> f64 {
    let slopes = &point.jacobian[model.jacobian.range(row)];
    dot(slopes, slopes).max(SMALLEST_SHIFT)
}

/// The identity, in units of each variable's size or range.
fn first_guess(model: &Model, point: &Point) -> Square {
    let size = |index: usize| point.x[index].abs().max(1.0).min(model.bounds.upper[index] - model.bounds.lower[index]);
    Square::diagonal(&(0..point.x.len()).map(|index| size(index).max(1e-8).powf(-2.0)).collect::<Vec<_>>())
}
