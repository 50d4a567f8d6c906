//! Choosing the variable to branch on, by what earlier branchings cost (Bénichou et al., 1971).

/// A branching's estimated cost is at least this, so that the other side still counts in the product.
const SMALLEST_ESTIMATE: f64 = 1e-6;

#[derive(Clone, Copy, Default)]
struct Mean {
    sum: f64,
    count: u32,
}

impl Mean {
    fn get(self) -> Option<f64> {
        (self.count > 0).then(|| self.sum / f64::from(self.count))
    }
}

/// The mean rise of the cost for a unit move of each variable, down and up.
pub(super) struct Pseudocosts {
    of_variables: Vec<[Mean; 2]>,
    of_all: [Mean; 2],
}

impl Pseudocosts {
    pub fn new(variable_count: usize) -> Self {
        Pseudocosts { of_variables: vec![Default::default(); variable_count], of_all: Default::default() }
    }

    pub fn record(&mut self, variable: usize, is_up: bool, rise: f64) {
        for mean in [&mut self.of_variables[variable][usize::from(is_up)], &mut self.of_all[usize::from(is_up)]] {
            *mean = Mean { sum: mean.sum + rise.max(0.0), count: mean.count + 1 };
        }
    }

    /// The expected rise of the cost in the lower and the upper child.
    pub fn estimates(&self, variable: usize, value: f64) -> [f64; 2] {
        let unit = |side: usize| {
            self.of_variables[variable][side].get().or(self.of_all[side].get()).unwrap_or(1.0).max(SMALLEST_ESTIMATE)
        };
        [unit(0) * (value - value.floor()), unit(1) * (value.ceil() - value)]
    }

    pub fn best(&self, candidates: impl Iterator<Item = usize>, x: &[f64]) -> Option<usize> {
        let score = |variable: usize| self.estimates(variable, x[variable]).iter().product::<f64>();
        candidates.max_by(|&a, &b| score(a).total_cmp(&score(b)).then(b.cmp(&a)))
    }
}
