//! Searches for good points that prove nothing, and when each one runs.

mod diving;
mod neighbourhoods;
mod pump;
mod rounding;

use super::search::Search;
use crate::lp::LinearProgram;
use crate::lp::simplex::State;
use diving::Rule;

/// Heuristics in the tree may take this share of the nodes' iterations, and more while they succeed.
const EFFORT: f64 = 0.05;
const EFFORT_PER_SUCCESS: f64 = 0.05;
const MOST_EFFORT: f64 = 0.3;

pub struct Heuristics {
    /// For each column, the rows that raising it can violate, and that lowering it can.
    locks: Vec<[u32; 2]>,
    /// The first optimum of the root's relaxation.
    pub root_point: Vec<f64>,
    turns: usize,
    /// Counts improvements, and fades with each turn that brings none.
    success: f64,
    tree_iterations: u64,
}

impl Heuristics {
    pub fn new(program: &LinearProgram) -> Self {
        let mut locks = vec![[0; 2]; program.column_count()];
        for row in 0..program.row_count() {
            for (column, value) in program.rows.line(row) {
                locks[column][usize::from(value < 0.0)] += u32::from(program.row_upper[row].is_finite());
                locks[column][usize::from(value > 0.0)] += u32::from(program.row_lower[row].is_finite());
            }
        }
        Heuristics { locks, root_point: Vec::new(), turns: 0, success: 1.0, tree_iterations: 0 }
    }
}

impl Search<'_, '_> {
    pub const ROOT_HEURISTICS: [fn(&mut Self); 5] = [
        |search| search.dive(Rule::Pseudocosts),
        |search| search.search_rounding_neighbourhood(),
        |search| search.dive_if_needed(Rule::Locks),
        |search| search.pump(),
        |search| search.search_incumbent_neighbourhood(),
    ];

    pub fn round_first_optimum(&mut self) {
        let start = self.run.iterations;
        self.heuristics.root_point = self.x.clone();
        self.round_simply();
        self.round_with_propagation(&self.x.clone(), "rounding");
        self.effort.heuristics += self.run.iterations - start;
    }

    fn dive_if_needed(&mut self, rule: Rule) {
        if self.run.best.is_none() {
            self.dive(rule);
        }
    }

    /// At a node with a fractional optimum.
    pub fn run_due_heuristic(&mut self) {
        let share = (EFFORT + EFFORT_PER_SUCCESS * self.heuristics.success).min(MOST_EFFORT);
        if self.heuristics.tree_iterations as f64 > share * self.node_iterations() as f64 {
            return;
        }
        let (start, before) = (self.run.iterations, self.run.upper_limit);
        self.heuristics.turns += 1;
        match (self.heuristics.turns % 6, self.run.best.is_some()) {
            (1 | 4, true) => self.search_incumbent_neighbourhood(),
            (2, true) => self.dive(Rule::Guided),
            (3, _) => self.search_rounding_neighbourhood(),
            (0 | 2, _) => self.dive(Rule::Pseudocosts),
            (1, _) => self.dive(Rule::VectorLength),
            _ => self.dive(Rule::Locks),
        }
        self.heuristics.success =
            if self.run.upper_limit < before { self.heuristics.success + 1.0 } else { 0.8 * self.heuristics.success };
        self.effort.heuristics += self.run.iterations - start;
        // A turn costs something even without an iteration.
        self.heuristics.tree_iterations += self.run.iterations - start + 20;
    }

    /// Runs `explore`, then takes the bounds and the basis back to where they were.
    fn excursion<T>(&mut self, explore: impl FnOnce(&mut Self) -> T) -> T {
        let (level, state): (usize, State) = (self.domain.level(), self.relaxation.simplex.save());
        let result = explore(self);
        self.domain.backtrack(level);
        self.relaxation.follow(&mut self.domain, &self.integral);
        self.relaxation.simplex.restore(&state);
        result
    }

    /// Iterations that one heuristic may take.
    fn allowance(&self) -> u64 {
        500 + (self.run.iterations - self.effort.start - self.effort.heuristics)
            .min(20 * self.program.row_count() as u64)
    }
}
