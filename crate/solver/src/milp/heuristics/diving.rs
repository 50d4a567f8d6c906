//! Diving: round a column, solve again, and go on down, turning back by at most one step (Berthold, 2006).

use crate::lp::simplex::{Method, Outcome};
use crate::milp::domain::Literal;
use crate::milp::search::Search;

/// Which column a dive rounds next, and which way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// The one whose other direction would cost most in comparison.
    Pseudocosts,
    /// The way that can violate the fewest rows.
    Locks,
    /// Towards the incumbent.
    Guided,
    /// The least cost for each row that it is in, which suits covering and partitioning.
    VectorLength,
}

impl Search<'_, '_> {
    pub(super) fn dive(&mut self, rule: Rule) {
        let (guide, end) = (self.incumbent().unwrap_or_default(), self.run.iterations + self.allowance());
        let (mut x, mut fractional) = (self.x.clone(), self.fractional.clone());
        self.excursion(|search| {
            // A general integer can be rounded again and again.
            for _ in 0..10 + 2 * search.integers.len() {
                let choices = fractional.iter().map(|&column| search.rate(rule, column, x[column], &guide));
                let Some((_, literal)) = choices.min_by(|a, b| a.0.total_cmp(&b.0)) else {
                    search.offer(&x, "diving");
                    return;
                };
                if search.run.must_stop()
                    || ![literal, literal.opposite()].into_iter().any(|way| search.descend(way, end))
                {
                    return;
                }
                search.read_point(&mut x, &mut fractional);
                search
                    .priced_out(search.relaxation.objective())
                    .into_iter()
                    .for_each(|limit| search.domain.assume(limit));
            }
        });
    }

    /// Opens a level and solves it, or leaves the bounds as they were.
    fn descend(&mut self, literal: Literal, end: u64) -> bool {
        let (level, left) = (self.domain.level(), end.saturating_sub(self.run.iterations));
        let outcome = (left > 0 && self.decide(literal)).then(|| self.solve_relaxation(Method::Resume, left));
        if let Some(outcome @ (Outcome::Infeasible | Outcome::Cutoff)) = outcome {
            self.learn_from_relaxation(outcome);
        }
        if outcome != Some(Outcome::Optimal) {
            self.domain.backtrack(level);
        }
        outcome == Some(Outcome::Optimal)
    }

    /// The lowest rating goes first.
    fn rate(&self, rule: Rule, column: usize, value: f64, guide: &[f64]) -> (f64, Literal) {
        let (distances, locks) = ([value.ceil() - value, value - value.floor()], self.heuristics.locks[column]);
        let (way, rating) = match rule {
            Rule::Pseudocosts => {
                let gains = self.pseudocosts.gains(column, value);
                let way = if distances[0] < 0.3 || distances[1] < 0.3 {
                    usize::from(distances[1] < 0.3)
                } else {
                    usize::from(gains[1] < gains[0])
                };
                // Rounding down a column that is nearly there settles little.
                (way, distances[way].sqrt() * (1.0 + gains[way]) / (1.0 + gains[1 - way]) + way as f64)
            }
            Rule::Locks => {
                let way = usize::from(if locks[0] == locks[1] { distances[1] < 0.5 } else { locks[1] < locks[0] });
                (way, f64::from(locks[way]) + distances[way])
            }
            Rule::Guided => {
                let way = usize::from(guide[column] < value);
                (way, (guide[column] - value).abs())
            }
            Rule::VectorLength => {
                let (cost, rows) = (self.program.cost[column], self.separator.columns.pattern.range(column).len());
                let way = usize::from(cost < 0.0);
                (way, (cost.abs() + 1e-6) * distances[way] / (rows + 1) as f64)
            }
        };
        (rating, [Literal::at_least(column, value.ceil()), Literal::at_most(column, value.floor())][way])
    }
}
