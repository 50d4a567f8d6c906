//! Ranges of values, for signs and domains.

use crate::{Binary, Unary};
use std::f64::consts::{FRAC_PI_2, PI, TAU};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub lower: f64,
    pub upper: f64,
}

impl Interval {
    pub const ALL: Interval = Interval { lower: f64::NEG_INFINITY, upper: f64::INFINITY };

    /// An end that is NaN is unknown, and so infinite.
    pub fn new(lower: f64, upper: f64) -> Self {
        Interval { lower: lower.max(f64::NEG_INFINITY), upper: upper.min(f64::INFINITY) }
    }

    fn hull(values: &[f64]) -> Self {
        let (lower, upper) =
            values.iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), &x| (low.min(x), high.max(x)));
        if values.iter().any(|value| value.is_nan()) { Interval::ALL } else { Interval { lower, upper } }
    }

    pub fn plus(self, other: Interval) -> Self {
        Interval::new(self.lower + other.lower, self.upper + other.upper)
    }

    pub fn times(self, other: Interval) -> Self {
        let product = |a: f64, b: f64| if a == 0.0 || b == 0.0 { 0.0 } else { a * b };
        let [a, b, c, d] = [self.lower, self.upper, other.lower, other.upper];
        Interval::hull(&[product(a, c), product(a, d), product(b, c), product(b, d)])
    }

    pub fn scaled(self, factor: f64) -> Self {
        self.times(Interval::new(factor, factor))
    }

    fn not_negative(self) -> Self {
        Interval::new(self.lower.max(0.0), self.upper.max(0.0))
    }

    fn magnitude(self) -> Self {
        Interval::new(self.lower.max(-self.upper).max(0.0), self.upper.max(-self.lower))
    }

    /// For a function that is monotone on this interval.
    fn through(self, function: impl Fn(f64) -> f64) -> Self {
        Interval::hull(&[function(self.lower), function(self.upper)])
    }

    /// Whether `phase` plus some multiple of `period` is in this interval.
    fn meets(self, phase: f64, period: f64) -> bool {
        ((self.lower - phase) / period).ceil() <= (self.upper - phase) / period
    }

    pub fn power(self, exponent: f64) -> Self {
        let raise = |base: f64| (base + 0.0).powf(exponent);
        if exponent % 2.0 == 0.0 {
            self.magnitude().through(raise)
        } else if exponent.fract() != 0.0 {
            self.not_negative().through(raise)
        } else if exponent > 0.0 || self.lower >= 0.0 || self.upper < 0.0 {
            self.through(raise)
        } else {
            Interval::ALL
        }
    }

    /// The values where the function is defined.
    pub fn unary(self, function: Unary) -> Self {
        let apply = |x| function.apply(x);
        match function {
            Unary::Sin | Unary::Cos => {
                let (crest, ends) = (if function == Unary::Sin { FRAC_PI_2 } else { 0.0 }, self.through(apply));
                let lower = if self.meets(crest + PI, TAU) { -1.0 } else { ends.lower };
                Interval::new(lower, if self.meets(crest, TAU) { 1.0 } else { ends.upper })
            }
            Unary::Not => Interval::new(0.0, 1.0),
            Unary::Tan if self.meets(FRAC_PI_2, PI) => Interval::ALL,
            Unary::Abs | Unary::Cosh => self.magnitude().through(apply),
            Unary::Log | Unary::Log10 | Unary::Sqrt => self.not_negative().through(apply),
            _ => self.through(apply),
        }
    }

    pub fn binary(self, operator: Binary, other: Interval) -> Self {
        match operator {
            Binary::Multiply => self.times(other),
            Binary::Divide => self.times(other.power(-1.0)),
            Binary::Power if other.lower == other.upper => self.power(other.lower),
            Binary::Power if self.lower >= 0.0 => self.unary(Unary::Log).times(other).unary(Unary::Exp),
            Binary::Power | Binary::Atan2 => Interval::ALL,
            Binary::Min => Interval::new(self.lower.min(other.lower), self.upper.min(other.upper)),
            Binary::Max => Interval::new(self.lower.max(other.lower), self.upper.max(other.upper)),
            _ => Interval::new(0.0, 1.0),
        }
    }
}
