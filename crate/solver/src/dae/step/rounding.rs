//! The errors that a state cannot avoid. One that is the difference of large numbers cannot be had to a small share of
//! itself, because of their rounding and, if it is algebraic, because of their own errors.

use super::{Polynomial, Scales};
use crate::dae::compile::{Slopes, System};

/// No error is asked to be below this many times an estimate from the sizes of an equation's terms,
const TERM_MARGIN: f64 = 100.0;
/// nor below this many times the width of its enclosure, which is no estimate but a bound.
const WIDTH_MARGIN: f64 = 16.0;
/// A width counts when it allows this many times what the terms do.
const TELLING_WIDTH: f64 = 10.0;
/// Time is rounded only once, so it counts as this share of a term.
const TIME_SHARE: f64 = 0.04;
/// Next to a singularity the rounding grows without bound, and would excuse a step across it. So where there may be
/// one, an estimate does not rise above this share of the state's size.
const MOST_NEAR_SINGULARITY: f64 = 1e-7;
/// An estimate is stale when a state's size has fallen to this share of what it was then, or the step to the next.
const STALE_SIZE_SHARE: f64 = 1e-2;
const STALE_STEP_SHARE: f64 = 0.1;

pub struct Rounding {
    /// What the rounding of the equations does to each state in a step.
    pub of_states: Vec<f64>,
    /// The same for the change of a state with a typical change of the variables.
    pub of_tangents: Vec<f64>,
    /// The rounding and, for an algebraic state, what the errors allowed to the differential ones do to it.
    pub unavoidable: Vec<f64>,
    /// The largest rounding of each state in the steps that have counted.
    pub peaks: Vec<f64>,
    /// For each equation, the width of its residual in interval arithmetic. It shows cancellation that no slope does,
    /// as in `1 - cos[z]`. Empty if no equation has any.
    pub widths: Vec<f64>,
    sizes_then: Vec<f64>,
    rate_weight_then: f64,
}

/// What an equation's residual is uncertain by.
struct RowErrors {
    rounding: f64,
    of_tangents: f64,
    inherited: f64,
}

impl Rounding {
    pub fn new(count: usize) -> Rounding {
        let [of_states, of_tangents, unavoidable, peaks, sizes_then] = std::array::from_fn(|_| vec![0.0; count]);
        Rounding { of_states, of_tangents, unavoidable, peaks, widths: Vec::new(), sizes_then, rate_weight_then: 0.0 }
    }

    /// Before each integration.
    pub fn reset(&mut self) {
        self.forget();
        self.peaks.fill(0.0);
    }

    /// For when the estimates were made for a step that does not count.
    pub fn forget(&mut self) {
        [&mut self.of_states, &mut self.of_tangents, &mut self.unavoidable].into_iter().for_each(|it| it.fill(0.0));
        self.widths.clear();
        self.mark_stale();
    }

    /// Has the estimates renewed after the next step.
    pub fn mark_stale(&mut self) {
        self.rate_weight_then = 0.0;
    }

    /// For when a step has counted.
    pub fn note_peaks(&mut self) {
        self.peaks.iter_mut().zip(&self.of_states).for_each(|(peak, rounding)| *peak = peak.max(*rounding));
    }
}

impl Scales {
    pub fn is_rounding_stale(&self, rate_weight: f64) -> bool {
        STALE_STEP_SHARE * rate_weight > self.rounding.rate_weight_then
            || self.sizes.iter().zip(&self.rounding.sizes_then).any(|(&size, then)| size < STALE_SIZE_SHARE * then)
    }

    /// Makes the estimates for a step from the polynomial's end to the `trial` states, from
    /// the pencil as factored with `slopes` and `rate_weight`.
    pub fn sense_rounding(
        &mut self,
        system: &System,
        slopes: &Slopes,
        rate_weight: f64,
        (polynomial, trial): (&Polynomial, &[f64]),
        may_be_singular: bool,
    ) {
        let magnitudes: Vec<f64> =
            (0..trial.len()).map(|state| self.magnitude(state, polynomial.states[0][state], trial[state])).collect();
        // Two sets of signs, so that the rows' errors are unlikely to cancel in both.
        let (mut random, mut right) = (fastrand::Rng::with_seed(0), Vec::with_capacity(6 * self.sizes.len()));
        for RowErrors { rounding, of_tangents, inherited } in
            self.row_errors(system, slopes, rate_weight, polynomial, &magnitudes)
        {
            let sign = 3.0 * random.f64() - 2.0;
            right.extend([rounding, of_tangents, inherited].into_iter().flat_map(|error| [error, sign * error]));
        }
        let mut effects = vec![0.0; right.len()];
        system.pencil.solve(&right, &mut effects, 6);

        let rounding = &mut self.rounding;
        for (state, effects) in effects.chunks_exact(6).enumerate() {
            if effects.iter().any(|effect| !effect.is_finite()) {
                continue;
            }
            let [own, of_tangents, inherited] = [0, 2, 4].map(|pair| effects[pair].abs().max(effects[pair + 1].abs()));
            let total = own + if system.is_differential(state) { 0.0 } else { inherited };
            let most = rounding.unavoidable[state].max(MOST_NEAR_SINGULARITY * self.sizes[state]);
            let share = if may_be_singular && total > most { most / total } else { 1.0 };
            rounding.of_states[state] = share * own;
            rounding.of_tangents[state] = share * of_tangents;
            rounding.unavoidable[state] = share * total;
        }
        rounding.sizes_then.copy_from_slice(&self.sizes);
        rounding.rate_weight_then = rate_weight;
    }

    /// This drops the widths that tell nothing new.
    fn row_errors(
        &mut self,
        system: &System,
        slopes: &Slopes,
        rate_weight: f64,
        at: &Polynomial,
        magnitudes: &[f64],
    ) -> Vec<RowErrors> {
        let (count, rates) = (self.sizes.len(), &at.states[1]);
        let responses: Vec<f64> = (0..count).map(|state| self.response(state, &at.tangents[0])).collect();
        let mut errors = Vec::with_capacity(count);
        for row in 0..count {
            let (mut terms, mut tangent_terms, mut differential_terms, mut has_rates) = (0.0, 0.0, 0.0, false);
            for (slot, slope) in system.equations.by_slot.entries(row, &slopes.by_slot) {
                let slope = slope.abs();
                if slot < count {
                    terms += slope * magnitudes[slot];
                    tangent_terms += slope * responses[slot];
                    differential_terms += if system.is_differential(slot) { slope * self.sizes[slot] } else { 0.0 };
                } else if slot < 2 * count {
                    terms += slope * (rates[slot - count].abs() + rate_weight * magnitudes[slot - count]);
                    tangent_terms += slope * rate_weight * responses[slot - count];
                    has_rates = true;
                } else {
                    terms += slope * TIME_SHARE * at.end.abs();
                }
            }
            let mut rounding = TERM_MARGIN * f64::EPSILON * terms;
            if let Some(width) = self.rounding.widths.get_mut(row) {
                if width.is_finite() && WIDTH_MARGIN * *width > TELLING_WIDTH * rounding {
                    rounding = WIDTH_MARGIN * *width;
                } else {
                    *width = 0.0;
                }
            }
            errors.push(RowErrors {
                rounding,
                of_tangents: rounding + TERM_MARGIN * f64::EPSILON * tangent_terms,
                inherited: if has_rates { 0.0 } else { self.tolerance * differential_terms },
            });
        }
        if self.rounding.widths.iter().all(|&width| width == 0.0) {
            self.rounding.widths.clear();
        }
        errors
    }
}
