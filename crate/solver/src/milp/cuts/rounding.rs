//! Complemented mixed-integer rounding (Marchand and Wolsey, 2001).

use super::knapsack::Knapsack;

/// The divided capacity must be this far from a whole number.
const SMALLEST_FRACTION: f64 = 0.01;
const LARGEST_QUOTIENT: f64 = 1e8;
const MOST_DIVISORS: usize = 6;
const MOST_COMPLEMENTS: usize = 10;
/// An item with a smaller value is at its bound.
pub const AT_BOUND: f64 = 1e-6;

/// Turns the row into the best cut that it finds. Returns false if none is violated.
pub fn round(row: &mut Knapsack, tries_unit_divisor: bool) -> bool {
    // Items at zero add nothing to the violation, so the search leaves them out.
    let mut inner = 0;
    for at in 0..row.integers.len() {
        if row.integers[at].value > AT_BOUND {
            row.integers.swap(inner, at);
            inner += 1;
        }
    }
    let continuous = row.continuous_part();
    let efficacy = |row: &Knapsack, divisor: f64| {
        let Some(rounding) = Rounding::new(row.capacity, divisor) else { return 0.0 };
        let factor = rounding.continuous_factor();
        let (mut sum, mut squares) = (factor * continuous.0, factor * factor * continuous.1);
        for item in &row.integers[..inner] {
            let weight = rounding.integer_weight(item.weight);
            sum += weight * item.value;
            squares += weight * weight;
        }
        (sum - rounding.capacity) / squares.sqrt().max(1e-9)
    };
    let mut divisors: Vec<f64> = tries_unit_divisor.then_some(1.0).into_iter().collect();
    for size in row.integers[..inner].iter().map(|item| item.weight.abs()) {
        if divisors.len() < MOST_DIVISORS
            && size > 1e-6
            && divisors.iter().all(|known| (known - size).abs() > 1e-6 * size)
        {
            divisors.push(size);
        }
    }
    divisors.extend(divisors.iter().copied().reduce(f64::max).map(|largest| largest + 1.0));
    let better = |best: (f64, f64), divisor: f64| {
        Some((efficacy(row, divisor), divisor)).filter(|new| new.0 > best.0 + 1e-9).unwrap_or(best)
    };
    let best = divisors.into_iter().fold((AT_BOUND, 0.0), better);
    if best.1 == 0.0 {
        return false;
    }
    let (mut depth, divisor) = [2.0, 4.0, 8.0].map(|parts| best.1 / parts).into_iter().fold(best, better);
    for at in 0..inner.min(MOST_COMPLEMENTS) {
        if row.integers[at].range.is_finite() {
            let capacity = row.capacity;
            row.complement(at);
            let complemented = efficacy(row, divisor);
            if complemented > depth + 1e-9 {
                depth = complemented;
            } else {
                row.complement(at);
                row.capacity = capacity;
            }
        }
    }
    let Some(rounding) = Rounding::new(row.capacity, divisor) else { return false };
    row.integers.iter_mut().for_each(|item| item.weight = rounding.integer_weight(item.weight));
    row.continuous.iter_mut().for_each(|item| item.weight *= rounding.continuous_factor());
    row.capacity = rounding.capacity;
    true
}

struct Rounding {
    scale: f64,
    capacity: f64,
    steepness: f64,
}

impl Rounding {
    fn new(capacity: f64, divisor: f64) -> Option<Self> {
        let quotient = capacity / divisor;
        let fraction = quotient - quotient.floor();
        let is_safe =
            (SMALLEST_FRACTION..=1.0 - SMALLEST_FRACTION).contains(&fraction) && quotient.abs() < LARGEST_QUOTIENT;
        is_safe.then(|| Rounding {
            scale: 1.0 / divisor,
            capacity: quotient.floor(),
            steepness: 1.0 / (1.0 - fraction),
        })
    }

    #[inline]
    fn integer_weight(&self, weight: f64) -> f64 {
        let scaled = weight * self.scale;
        // From above, so that a tiny negative weight keeps its digits.
        let from_above = scaled.ceil() - (scaled.ceil() - scaled) * self.steepness;
        if from_above > scaled.floor() { from_above } else { scaled.floor() }
    }

    fn continuous_factor(&self) -> f64 {
        self.scale * self.steepness
    }
}
