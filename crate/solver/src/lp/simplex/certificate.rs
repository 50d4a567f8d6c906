//! Proofs of infeasibility, unboundedness and bounds, checked on the matrix so that they do not rest on the factors.

use super::Simplex;

/// The share of its own terms below which a reduced cost, or a row's change along a ray, has cancelled.
const CANCELLATION: f64 = 1e-10;
/// Entries below these shares of a vector's largest are tried as zeros. That is safe, since the proof is checked after.
const FLUSHED_SHARES: [f64; 3] = [1e-11, 1e-14, 0.0];
/// The rounding error of a bound, as a share of the terms that it is the sum of.
const BOUND_ROUNDING: f64 = 2.0 * f64::EPSILON;
/// A Farkas proof, or the slope of a ray, must exceed this share of its terms, lest it rest on the rounding of the data.
const PROOF_MARGIN: f64 = 1e-14;
/// A bound is not taken as far away as this many times the value, for a reduced cost that has cancelled.
const FAR: f64 = 1e4;

/// The least value of the Lagrangian within the bounds, and the sum of the magnitudes of its terms.
#[derive(Clone, Copy)]
struct Lagrangian {
    least: f64,
    size: f64,
}

impl Simplex {
    /// A bound on the optimum that any duals give, whatever the tolerances (Neumaier and Shcherbina, 2004). It is minus
    /// infinity if a reduced cost has the wrong sign for an infinite range. Without the program's offset.
    pub fn safe_bound(&mut self) -> f64 {
        self.solve_for_duals();
        let duals: Vec<_> = self.scratch.dense.entries().collect();
        self.bound_from(&duals, CANCELLATION) / self.cost_scale
    }

    /// The same in scaled terms, for these duals.
    pub(super) fn bound_from(&mut self, duals: &[(usize, f64)], cancellation: f64) -> f64 {
        let mut bound = f64::NEG_INFINITY;
        for duals in flushings(duals) {
            let Lagrangian { least, size } = self.lagrangian(&duals, true, cancellation);
            bound = bound.max(least - BOUND_ROUNDING * size);
            if bound > f64::NEG_INFINITY {
                break;
            }
        }
        bound
    }

    /// Farkas's lemma for the multipliers in `scratch.inverse_row`: their sum of the rows cannot be zero within the
    /// bounds. If so, they are kept as the proof.
    pub(super) fn proves_infeasible(&mut self, violation: f64) -> bool {
        let sign = violation.signum();
        let multipliers: Vec<_> = self.scratch.inverse_row.entries().map(|(row, value)| (row, sign * value)).collect();
        self.accept_farkas(&multipliers, 0.5 * self.feasibility_tolerance.min(violation.abs()), 0.0)
    }

    /// Keeps the multipliers as the proof if they show that the rows miss by more than `margin`, and by more than
    /// `share` of the terms of the proof.
    pub(super) fn accept_farkas(&mut self, multipliers: &[(usize, f64)], margin: f64, share: f64) -> bool {
        for multipliers in flushings(multipliers) {
            let Lagrangian { least, size } = self.lagrangian(&multipliers, false, CANCELLATION);
            if least > margin + share.max(PROOF_MARGIN) * size {
                self.farkas = multipliers;
                return true;
            }
        }
        false
    }

    /// Whether moving `entering` for ever, with the basic variables following `scratch.column`, keeps the rows and the
    /// bounds and lowers the cost. If so, the direction is kept as the proof.
    pub(super) fn proves_unbounded(&mut self, entering: usize, direction: f64) -> bool {
        let mut ray = vec![0.0; self.variable_count()];
        ray[entering] = direction;
        for (row, entry) in self.scratch.column.entries() {
            ray[self.state.basic[row] as usize] = -direction * entry;
        }
        self.refine_primal(&mut ray);
        let changes: Vec<_> = ray.into_iter().enumerate().filter(|change| change.1 != 0.0).collect();
        for changes in flushings(&changes) {
            let mut ray = vec![0.0; self.column_count];
            for (column, change) in changes {
                if column < self.column_count && self.is_open(column, change) {
                    ray[column] = change;
                }
            }
            if self.is_improving_ray(&ray) {
                self.ray = ray;
                return true;
            }
        }
        false
    }

    pub(super) fn is_improving_ray(&self, ray: &[f64]) -> bool {
        let mut slope = (0.0, 0.0);
        let mut add_cost = |cost: f64, change: f64| slope = (slope.0 + cost * change, slope.1 + (cost * change).abs());
        ray.iter().zip(&self.cost).for_each(|(&change, &cost)| add_cost(cost, change));
        for row in 0..self.row_count() {
            let terms = self.rows.line(row).map(|(column, value)| value * ray[column]);
            let (change, size) = terms.fold((0.0, 0.0), |(sum, size), term| (sum + term, size + term.abs()));
            if self.is_open(self.column_count + row, change) {
                add_cost(self.cost[self.column_count + row], change);
            } else if change.abs() > CANCELLATION * size {
                return false;
            }
        }
        slope.0 < -PROOF_MARGIN * slope.1
    }

    /// Whether no bound stops the variable in this direction.
    fn is_open(&self, variable: usize, direction: f64) -> bool {
        (if direction > 0.0 { self.upper[variable] } else { self.lower[variable] }).is_infinite()
    }

    /// A multiplier that has the sign of a limit which its row lacks counts as zero.
    fn lagrangian(&mut self, multipliers: &[(usize, f64)], has_costs: bool, cancellation: f64) -> Lagrangian {
        let (count, reduced_costs) = (self.column_count, &mut self.scratch.reduced_costs);
        reduced_costs.clear();
        match has_costs {
            true => reduced_costs.extend(self.cost[..count].iter().map(|&cost| (cost, cost.abs()))),
            false => reduced_costs.resize(count, (0.0, 0.0)),
        }
        let (mut least, mut size) = (0.0, 0.0);
        for &(row, multiplier) in multipliers {
            let limit = if multiplier > 0.0 { self.lower[count + row] } else { self.upper[count + row] };
            if limit.is_finite() {
                least += multiplier * limit;
                size += (multiplier * limit).abs();
                for (column, value) in self.rows.line(row) {
                    let (reduced, terms) = &mut reduced_costs[column];
                    *reduced -= multiplier * value;
                    *terms += (multiplier * value).abs();
                }
            }
        }
        let bounds = self.lower.iter().zip(&self.upper);
        for ((&(reduced, terms), (&lower, &upper)), &x) in reduced_costs.iter().zip(bounds).zip(&self.state.x) {
            let best = if reduced > 0.0 { lower } else { upper };
            let is_noise = reduced.abs() <= cancellation * terms && best.abs() > FAR * x.abs();
            let value = if is_noise { x.max(lower).min(upper) } else { best };
            least += reduced * value;
            size += terms * value.abs();
        }
        if least.is_finite() { Lagrangian { least, size } } else { Lagrangian { least: f64::NEG_INFINITY, size: 0.0 } }
    }
}

/// The vector without its smallest entries, and then with more and more of them.
fn flushings(entries: &[(usize, f64)]) -> impl Iterator<Item = Vec<(usize, f64)>> {
    let largest = entries.iter().fold(0.0, |most, entry| entry.1.abs().max(most));
    let mut last_count = usize::MAX;
    FLUSHED_SHARES.into_iter().filter_map(move |share| {
        let kept: Vec<_> = entries.iter().copied().filter(|entry| entry.1.abs() > share * largest).collect();
        (std::mem::replace(&mut last_count, kept.len()) != kept.len()).then_some(kept)
    })
}
