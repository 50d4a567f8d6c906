//! Limited-memory BFGS for functions without second derivatives, in the unrolled form of Nocedal and Wright,
//! "Numerical Optimization" (2006), procedure 7.6.

use crate::linalg::vector::{add_scaled, dot};
use std::collections::VecDeque;

const MOST_PAIRS: usize = 20;
/// Powell's damping keeps this share of the old curvature along a step.
const LEAST_CURVATURE: f64 = 0.2;

/// The matrix `diagonal * I - a₁a₁ᵀ + b₁b₁ᵀ - a₂a₂ᵀ + ...`, with `terms = [a₁, b₁, a₂, ...]`.
pub(super) struct LimitedMemory {
    pub diagonal: f64,
    pub terms: Vec<Vec<f64>>,
    pairs: VecDeque<(Vec<f64>, Vec<f64>)>,
}

impl LimitedMemory {
    pub fn new(diagonal: f64) -> Self {
        LimitedMemory { diagonal, terms: Vec::new(), pairs: VecDeque::new() }
    }

    pub fn capacity(variables: usize) -> usize {
        (2 * variables).min(MOST_PAIRS)
    }

    fn times(&self, vector: &[f64]) -> Vec<f64> {
        let mut product: Vec<f64> = vector.iter().map(|value| self.diagonal * value).collect();
        for (index, term) in self.terms.iter().enumerate() {
            add_scaled(&mut product, if index % 2 == 0 { -1.0 } else { 1.0 } * dot(term, vector), term);
        }
        product
    }

    /// Learns that the Lagrangian's gradient changes by `change` over `step`.
    pub fn update(&mut self, step: Vec<f64>, mut change: Vec<f64>) {
        let product = self.times(&step);
        if !damp(&step, &product, &mut change) {
            return;
        }
        self.diagonal = (dot(&change, &change) / dot(&step, &step)).sqrt().clamp(1e-20, 1e20);
        if self.pairs.len() == Self::capacity(step.len()) {
            self.pairs.pop_front();
        }
        self.pairs.push_back((step, change));
        self.terms.clear();
        let normalised = |vector: &[f64], square: f64| vector.iter().map(|value| value / square.sqrt()).collect();
        for (step, change) in &self.pairs {
            let product = self.times(step);
            let curvature = dot(step, &product);
            if curvature > 0.0 {
                self.terms.extend([normalised(&product, curvature), normalised(change, dot(step, change))]);
            }
        }
    }
}

/// Mixes `product`, the old matrix times `step`, into `change` until the update keeps the matrix positive definite.
/// False if the step tells nothing.
pub(in crate::nlp) fn damp(step: &[f64], product: &[f64], change: &mut [f64]) -> bool {
    let (old, new) = (dot(step, product), dot(step, change));
    if new < LEAST_CURVATURE * old {
        let share = (1.0 - LEAST_CURVATURE) * old / (old - new);
        change.iter_mut().zip(product).for_each(|(value, old)| *value = share * *value + (1.0 - share) * old);
    }
    old > f64::MIN_POSITIVE.sqrt() && old.is_finite() && new.is_finite()
}
