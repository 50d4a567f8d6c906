//! The second-order test without second derivatives.
//!
//! Conjugate gradients on differences of the Lagrangian's gradient, along the active constraints, meet a direction of
//! negative curvature if their Krylov space has one (Nocedal and Wright, "Numerical Optimization", section 7.1).

use super::descent::size;
use super::run::{Outcome, Run};
use crate::linalg::vector::{add_scaled, dot, max_norm, scale};

/// Each product costs one gradient, which may be an integration with sensitivities.
const MOST_PRODUCTS: usize = 6;
/// The step of a difference, as a share of a variable's size. A variable this near to a bound stays where it is.
const STEP: f64 = 1e-3;
/// A normal is dependent on the earlier ones if they leave this share of it.
const DEPENDENT: f64 = 1e-8;
/// A row is active if its dual times its slopes is this share of the objective's unit.
const ACTIVE_DUAL: f64 = 1e-6;
/// The test is left out if a dense basis of the normals would take more operations.
const MOST_OPERATIONS: usize = 200_000_000;

/// A direction along the active constraints in which the Lagrangian curves down.
pub(super) fn downward_curve(run: &mut Run, found: &Outcome) -> Option<Vec<f64>> {
    let (x, bounds) = (&found.point.x, &run.model.bounds);
    let free_size = |index: usize| {
        let (size, room) = (size(run, x, index), (x[index] - bounds.lower[index]).min(bounds.upper[index] - x[index]));
        if room >= STEP * size { size } else { 0.0 }
    };
    // All vectors below are in shares of these sizes.
    let sizes: Vec<f64> = (0..x.len()).map(free_size).collect();
    let normals = active_normals(run, found, &sizes)?;
    let dimension = sizes.iter().filter(|&&size| size > 0.0).count().saturating_sub(normals.len());
    let mut random = fastrand::Rng::with_seed(0);
    let mut residual: Vec<f64> = sizes.iter().map(|&size| if size > 0.0 { random.f64() - 0.5 } else { 0.0 }).collect();
    project(&mut residual, &normals);
    let gradient = found.point.reduced_gradient(&run.model.jacobian, &found.row_duals);
    let (mut direction, mut trial) = (residual.clone(), found.point.clone());
    for _ in 0..dimension.min(MOST_PRODUCTS) {
        let length = STEP / max_norm(&direction);
        if !length.is_finite() {
            return None;
        }
        let step: Vec<f64> = direction.iter().zip(&sizes).map(|(share, size)| share * size).collect();
        trial.x.copy_from_slice(x);
        add_scaled(&mut trial.x, length, &step);
        run.model.derivatives(&mut trial).ok()?;
        let mut product = trial.reduced_gradient(&run.model.jacobian, &found.row_duals);
        for ((entry, slope), size) in product.iter_mut().zip(&gradient).zip(&sizes) {
            *entry = (*entry - slope) * size / length;
        }
        project(&mut product, &normals);
        let (curvature, old_norm) = (dot(&direction, &product), dot(&residual, &residual));
        if curvature <= 0.0 {
            return Some(step);
        }
        add_scaled(&mut residual, -old_norm / curvature, &product);
        scale(&mut direction, dot(&residual, &residual) / old_norm);
        add_scaled(&mut direction, 1.0, &residual);
    }
    None
}

/// An orthonormal basis of the gradients of the active rows.
fn active_normals(run: &Run, found: &Outcome, sizes: &[f64]) -> Option<Vec<Vec<f64>>> {
    let model = &run.model;
    let is_active = |&row: &usize| {
        let force = found.row_duals[row].abs() * max_norm(&found.point.jacobian[model.jacobian.range(row)]);
        model.bounds.is_equality(row) || force > ACTIVE_DUAL * model.objective_unit()
    };
    let active: Vec<usize> = (0..model.row_count()).filter(is_active).collect();
    if active.len().saturating_pow(2).saturating_mul(sizes.len()) > MOST_OPERATIONS {
        return None;
    }
    let mut normals: Vec<Vec<f64>> = Vec::new();
    for row in active {
        let mut normal = vec![0.0; sizes.len()];
        model.jacobian.entries(row, &found.point.jacobian).for_each(|(at, slope)| normal[at] = slope * sizes[at]);
        let before = dot(&normal, &normal).sqrt();
        project(&mut normal, &normals);
        let after = dot(&normal, &normal).sqrt();
        if after > DEPENDENT * before {
            scale(&mut normal, after.recip());
            normals.push(normal);
        }
    }
    Some(normals)
}

fn project(vector: &mut [f64], normals: &[Vec<f64>]) {
    for normal in normals {
        add_scaled(vector, -dot(vector, normal), normal);
    }
}
