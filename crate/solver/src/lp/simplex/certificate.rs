//! Proofs of infeasibility, unboundedness and bounds, checked on the matrix so that they do not rest on the factors.

use super::{Place, Simplex};

/// A coefficient this small beside the largest multiplier is rounding noise.
const COEFFICIENT_NOISE: f64 = 1e-11;
/// A sum this small beside the sizes of its terms is rounding noise.
const SUM_NOISE: f64 = 1e-13;
/// How far a ray may miss a row or head for a bound, beside its largest entry.
const RAY_NOISE: f64 = 1e-10;

impl Simplex {
    /// Farkas's lemma for the multipliers in `scratch.inverse_row`: their sum of the rows cannot be zero within the
    /// bounds. If so, they get the sign that [`Simplex::infeasibility_proof`] promises.
    pub(super) fn proves_infeasible(&mut self, violation: f64) -> bool {
        let (multipliers, sums) = (&mut self.scratch.inverse_row, &mut self.scratch.products);
        let (sign, mut largest) = (violation.signum(), 0.0_f64);
        for (row, multiplier) in multipliers.entries() {
            largest = largest.max(multiplier.abs());
            self.rows.line(row).for_each(|(column, value)| sums.add(column, multiplier * value));
        }
        let logicals = multipliers.entries().map(|(row, multiplier)| (self.column_count + row, -multiplier));
        let (mut highest, mut size) = (0.0, 0.0);
        for (variable, coefficient) in sums.entries().chain(logicals) {
            let bound = if sign * coefficient > 0.0 { self.upper[variable] } else { self.lower[variable] };
            let is_noise = bound.is_infinite() && coefficient.abs() <= COEFFICIENT_NOISE * largest;
            let term = sign * coefficient * if is_noise { self.state.x[variable] } else { bound };
            highest += term;
            size += term.abs();
        }
        sums.clear();
        let is_proof = highest < -SUM_NOISE * size - 0.5 * self.feasibility_tolerance.min(violation.abs());
        if is_proof {
            multipliers.indices.iter().for_each(|&row| multipliers.values[row as usize] *= sign);
        }
        is_proof
    }

    /// Whether moving `entering` for ever, with the basic variables following `scratch.column`, keeps the rows and the
    /// bounds and lowers the cost.
    pub(super) fn proves_unbounded(&self, entering: usize, direction: f64) -> bool {
        let basic =
            self.scratch.column.entries().map(|(row, entry)| (self.state.basic[row] as usize, -direction * entry));
        let ray = basic.chain([(entering, direction)]);
        let largest = ray.clone().fold(0.0_f64, |most, (_, change)| most.max(change.abs()));
        let (mut residuals, mut slope, mut size) = (vec![0.0; self.row_count()], 0.0, 0.0);
        for (variable, change) in ray {
            if (if change > 0.0 { self.upper[variable] } else { self.lower[variable] }).is_finite() {
                if change.abs() > SUM_NOISE * largest {
                    return false;
                }
                continue;
            }
            self.columns.line(variable).for_each(|(row, value)| residuals[row] += value * change);
            slope += self.cost[variable] * change;
            size += (self.cost[variable] * change).abs();
        }
        slope < -RAY_NOISE * size && residuals.iter().all(|residual| residual.abs() <= RAY_NOISE * largest)
    }

    /// Whether the scaled optimum is above `bound`, for the true costs.
    pub(super) fn proves_bound(&mut self, bound: f64) -> bool {
        self.scaled_lagrangian() > bound
    }

    /// The objective of the basic solution, less what each variable's true reduced cost could gain within its bounds.
    fn scaled_lagrangian(&self) -> f64 {
        let state = &self.state;
        let mut bound = 0.0;
        for variable in 0..self.variable_count() {
            let x = state.x[variable];
            bound += self.cost[variable] * x;
            let reduced = state.reduced[variable] + self.cost[variable] - state.cost[variable];
            if reduced != 0.0 && state.places[variable] != Place::Fixed {
                let best = if reduced > 0.0 { self.lower[variable] } else { self.upper[variable] };
                if best.is_finite() || reduced.abs() > self.optimality_tolerance {
                    bound += reduced * (best - x);
                }
            }
        }
        bound
    }
}
