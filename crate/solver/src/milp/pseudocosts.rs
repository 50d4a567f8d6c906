//! What branching on each column has done so far, and the hybrid score of Achterberg and Berthold (2009).

use super::domain::Literal;

/// A smaller gain counts as this share of the average, so that the other direction still matters in a product.
const SMALLEST_GAIN: f64 = 1e-6;
const CONFLICT_WEIGHT: f64 = 1e-2;
const INFERENCE_WEIGHT: f64 = 1e-4;
/// Each conflict counts this much more than the one before.
const CONFLICT_GROWTH: f64 = 1.02;

#[derive(Clone, Copy, Debug, Default)]
struct Mean {
    sum: f32,
    count: f32,
}

impl Mean {
    fn add(&mut self, value: f64) {
        // Old values fade before single precision would stop counting.
        if self.count >= 1e5 {
            self.keep_at_most(5e4);
        }
        self.sum += value as f32;
        self.count += 1.0;
    }

    fn or(self, default: f64) -> f64 {
        if self.count > 0.0 { f64::from(self.sum / self.count) } else { default }
    }

    fn keep_at_most(&mut self, count: f32) {
        if self.count > count {
            *self = Mean { sum: self.sum * count / self.count, count };
        }
    }
}

/// Of one column: upward, then downward.
#[derive(Clone, Copy, Debug, Default)]
pub struct History {
    /// Of the objective, for each unit that the column moved.
    gains: [Mean; 2],
    /// Of the bounds that propagation changed.
    inferences: [Mean; 2],
    failures: [Mean; 2],
}

pub struct Pseudocosts {
    pub histories: Vec<History>,
    conflicts: Vec<f64>,
    conflict_total: f64,
    conflict_weight: f64,
    overall: History,
}

impl Pseudocosts {
    /// The histories come from another program, so each counts as only a few observations.
    pub fn new(mut histories: Vec<History>, trust: f32) -> Self {
        let mut overall = History::default();
        for history in &mut histories {
            history.gains.iter().filter(|gain| gain.count > 0.0).for_each(|gain| overall.gains[0].add(gain.or(0.0)));
            let means = history.gains.iter_mut().chain(&mut history.inferences).chain(&mut history.failures);
            means.for_each(|mean| mean.keep_at_most(trust));
        }
        Pseudocosts {
            conflicts: vec![0.0; 2 * histories.len()],
            histories,
            conflict_total: 0.0,
            conflict_weight: 1.0,
            overall,
        }
    }

    pub fn note_gain(&mut self, branch: Literal, distance: f64, gain: f64) {
        let rate = gain.max(0.0) / distance;
        self.histories[branch.column()].gains[usize::from(branch.is_upper())].add(rate);
        self.overall.gains[0].add(rate);
    }

    pub fn note_outcome(&mut self, branch: Literal, inferences: usize, has_failed: bool) {
        for (history, way) in
            [(&mut self.histories[branch.column()], usize::from(branch.is_upper())), (&mut self.overall, 0)]
        {
            history.inferences[way].add(inferences as f64);
            history.failures[way].add(f64::from(has_failed));
        }
    }

    pub fn note_conflict(&mut self, literals: &[Literal]) {
        self.conflict_weight *= CONFLICT_GROWTH;
        literals.iter().for_each(|literal| self.conflicts[literal.side as usize] += self.conflict_weight);
        self.conflict_total += self.conflict_weight * literals.len() as f64;
        if self.conflict_weight > 1e50 {
            self.conflicts
                .iter_mut()
                .chain([&mut self.conflict_total])
                .for_each(|count| *count /= self.conflict_weight);
            self.conflict_weight = 1.0;
        }
    }

    /// The fewer of the two directions' observations.
    pub fn observations(&self, column: usize) -> f32 {
        let history = &self.histories[column];
        let count = |way: usize| history.gains[way].count + history.failures[way].sum;
        count(0).min(count(1))
    }

    /// The expected rise of the objective when the column is rounded up, and down.
    pub fn gains(&self, column: usize, value: f64) -> [f64; 2] {
        let ([up, down], average) = (self.histories[column].gains, self.overall.gains[0].or(1.0));
        [up.or(average) * (value.ceil() - value), down.or(average) * (value - value.floor())]
    }

    pub fn inferences(&self, column: usize) -> [f64; 2] {
        self.histories[column].inferences.map(|mean| mean.or(0.0))
    }

    pub fn score(&self, column: usize, gains: [f64; 2]) -> f64 {
        let relative = |pair: [f64; 2], average: f64| {
            let [up, down] = pair.map(|value| (value / average.max(1e-12)).max(SMALLEST_GAIN));
            up * down / (1.0 + up * down)
        };
        let (history, overall) = (&self.histories[column], &self.overall);
        let conflicts = [self.conflicts[2 * column], self.conflicts[2 * column + 1]];
        let failures = relative(history.failures.map(|mean| mean.or(0.0)), overall.failures[0].or(1.0));
        relative(gains, overall.gains[0].or(1.0))
            + CONFLICT_WEIGHT * relative(conflicts, self.conflict_total / self.conflicts.len() as f64)
            + INFERENCE_WEIGHT * (relative(self.inferences(column), overall.inferences[0].or(1.0)) + failures)
    }
}
