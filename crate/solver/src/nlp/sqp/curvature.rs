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
const AUGMENTATIONS: [f64; 2] = [10.0, 1e4];
/// The least factors by which the first and a later update scale a quasi-Newton matrix.
const FIRST_SCALING: f64 = 1e-3;
const LATER_SCALING: f64 = 0.5;
/// A sparse subproblem's step stays within this multiple of the size of `x`.
const REACH: f64 = 100.0;

pub(super) struct Curvature {
    /// The exact Hessian in the order of the model's pattern; empty if there is none.
    pub entries: Vec<f64>,
    kind: Kind,
    /// The multiple of the identity that is added where the Hessian is not positive definite.
    shift: f64,
    /// The constraints whose squared distance is part of the prepared matrix, and its weight.
    held: Vec<Held>,
    augmentation: f64,
    inverse_factor: Square,
}

struct Held {
    constraint: usize,
    at_lower: bool,
    normal: Vec<(usize, f64)>,
    squared_length: f64,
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
        Curvature { entries, kind, shift, held: Vec::new(), augmentation: 0.0, inverse_factor: Square::default() }
    }

    /// Makes the matrix for the subproblems at `point`. `duals` are the duals of the last one.
    pub fn prepare(
        &mut self,
        model: &mut Model,
        point: &Point,
        duals: &[f64],
        penalty: f64,
        monitor: Monitor,
    ) -> Option<()> {
        let interrupted = || monitor.interrupted().is_some();
        if model.hessian.is_some() && model.second_derivatives(&point.x, 1.0, duals, &mut self.entries).is_err() {
            self.entries.fill(0.0);
        }
        match &mut self.kind {
            Kind::Dense => self.inverse_factor = self.convexify(model, point, duals, penalty)?,
            Kind::Secant { matrix, updates } => {
                self.inverse_factor = matrix.inverse_cholesky(0.0, &interrupted).or_else(|| {
                    let diagonal: Vec<f64> =
                        (0..point.x.len()).map(|index| matrix[index][index].max(SMALLEST_SHIFT)).collect();
                    (*matrix, *updates) = (Square::diagonal(&diagonal), 0);
                    matrix.inverse_cholesky(0.0, &interrupted)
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

    /// Near a regular solution the Hessian is positive definite along the active constraints. Adding their squared
    /// distances makes it so everywhere and leaves Newton's step as it is; only when that fails is the diagonal shifted.
    fn convexify(&mut self, model: &Model, point: &Point, duals: &[f64], penalty: f64) -> Option<Square> {
        // These matrices are too small to need a look at the clock.
        let interrupted = || false;
        let mut matrix = Square::zero(point.x.len());
        for line in 0..point.x.len() {
            model.hessian.as_ref()?.entries(line, &self.entries).for_each(|(index, entry)| matrix[line][index] = entry);
        }
        (self.augmentation, self.held) = (0.0, Vec::new());
        if let Some(factor) = matrix.inverse_cholesky(0.0, &interrupted) {
            return Some(factor);
        }
        let rows = model.row_count();
        for (constraint, &dual) in duals.iter().enumerate() {
            let normal: Vec<_> = match constraint.checked_sub(rows) {
                Some(variable) if dual != 0.0 => vec![(variable, 1.0)],
                None if (dual != 0.0 || model.bounds.is_equality(constraint)) && dual.abs() < 0.99 * penalty => {
                    model.jacobian.entries(constraint, &point.jacobian).collect()
                }
                _ => continue,
            };
            let squared_length = normal.iter().map(|entry| entry.1 * entry.1).sum::<f64>().max(SMALLEST_SHIFT);
            self.held.push(Held { constraint, at_lower: dual > 0.0, normal, squared_length });
        }
        let size = max_norm(&self.entries).max(self.shift);
        for weight in AUGMENTATIONS {
            let added = weight * size - std::mem::replace(&mut self.augmentation, weight * size);
            for Held { normal, squared_length, .. } in &self.held {
                for &(line, slope) in normal {
                    normal
                        .iter()
                        .for_each(|&(index, other)| matrix[line][index] += added / squared_length * slope * other);
                }
            }
            if let Some(factor) = matrix.inverse_cholesky(0.0, &interrupted) {
                return Some(factor);
            }
        }
        while self.shift <= LARGEST_SHIFT {
            // Twice a shift that is just enough keeps the matrix away from singularity.
            if matrix.inverse_cholesky(0.5 * self.shift, &interrupted).is_some() {
                return matrix.inverse_cholesky(self.shift, &interrupted);
            }
            self.shift *= 4.0;
        }
        None
    }

    pub fn solve(&self, problem: Quadratic, last_duals: &[f64], monitor: Monitor) -> Option<Direction> {
        if let Kind::Sparse { matrix, reach } = &self.kind {
            return problem.solve_sparse(matrix, *reach, monitor);
        }
        let (mut gradient, bounds) = (problem.gradient.to_vec(), &problem.bounds);
        for held in &self.held {
            let (lower, upper) = match held.constraint.checked_sub(bounds.row_lower.len()) {
                Some(variable) => (bounds.lower[variable], bounds.upper[variable]),
                None => (bounds.row_lower[held.constraint], bounds.row_upper[held.constraint]),
            };
            // A constraint that holds with room to spare does not draw the step towards it.
            let distance = if lower == upper {
                lower
            } else if held.at_lower {
                lower.max(0.0)
            } else {
                upper.min(0.0)
            };
            let pull = self.augmentation * distance / held.squared_length;
            held.normal.iter().for_each(|&(index, slope)| gradient[index] -= pull * slope);
        }
        Quadratic { gradient: &gradient, ..problem }.solve_dense(&self.inverse_factor, last_duals, monitor)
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
            let factor = ratio.clamp(if *updates == 0 { FIRST_SCALING } else { LATER_SCALING }, 1.0);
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

/// The identity, in units of each variable's size or range.
fn first_guess(model: &Model, point: &Point) -> Square {
    let size = |index: usize| point.x[index].abs().max(1.0).min(model.bounds.upper[index] - model.bounds.lower[index]);
    Square::diagonal(&(0..point.x.len()).map(|index| size(index).max(1e-8).powi(-2)).collect::<Vec<_>>())
}
