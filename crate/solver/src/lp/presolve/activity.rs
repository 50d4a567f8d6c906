//! The least and the greatest value of a row within the bounds of its columns.

/// A sum that keeps its rounding error (Knuth's two-sum), so that a large term can leave it without a trace.
#[derive(Clone, Copy, Debug, Default)]
pub struct Extreme {
    high: f64,
    low: f64,
    infinite_terms: i32,
}

impl Extreme {
    /// `count` is 1 to add the term and -1 to take it away.
    #[inline]
    fn include(&mut self, term: f64, count: i32) {
        if term.is_infinite() {
            self.infinite_terms += count;
            return;
        }
        let term = term * f64::from(count);
        let sum = self.high + term;
        let taken = sum - self.high;
        self.low += (self.high - (sum - taken)) + (term - taken);
        self.high = sum;
    }

    #[inline]
    fn without(mut self, term: f64, infinity: f64) -> f64 {
        self.include(term, -1);
        if self.infinite_terms > 0 { infinity } else { self.high + self.low }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Activity {
    least: Extreme,
    most: Extreme,
}

impl Activity {
    #[inline]
    pub fn include(&mut self, coefficient: f64, bounds: (f64, f64), count: i32) {
        if coefficient != 0.0 {
            let (least, most) = scaled(bounds, coefficient);
            self.least.include(least, count);
            self.most.include(most, count);
        }
    }

    pub fn range(&self) -> (f64, f64) {
        self.range_without(1.0, (0.0, 0.0))
    }

    /// The range of the other terms.
    #[inline]
    pub fn range_without(&self, coefficient: f64, bounds: (f64, f64)) -> (f64, f64) {
        let (least, most) = scaled(bounds, coefficient);
        (self.least.without(least, f64::NEG_INFINITY), self.most.without(most, f64::INFINITY))
    }
}

/// An interval times a factor that is not zero.
#[inline]
pub fn scaled((lower, upper): (f64, f64), factor: f64) -> (f64, f64) {
    if factor > 0.0 { (factor * lower, factor * upper) } else { (factor * upper, factor * lower) }
}

/// An interval divided by a number that is not zero.
#[inline]
pub fn divided((lower, upper): (f64, f64), divisor: f64) -> (f64, f64) {
    if divisor > 0.0 { (lower / divisor, upper / divisor) } else { (upper / divisor, lower / divisor) }
}
