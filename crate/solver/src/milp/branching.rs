//! Reliability branching (Achterberg, Koch and Martin, 2005).

use super::domain::Literal;
use super::search::Search;
use crate::lp::simplex::{Method, Outcome};
use minnow_model::Stop;

/// A column's pseudocosts are trusted after this many observations in each direction.
const RELIABLE: f32 = 4.0;
/// Strong branching ends after this many columns in a row that are no better.
const LOOKAHEAD: usize = 8;
/// Strong branching may take this many iterations, and half as many as the nodes have taken.
const FREE_ITERATIONS: u64 = 20_000;
const ITERATIONS_PER_TRIAL: (u64, u64) = (20, 200);

pub struct Branching {
    pub column: usize,
    /// Not a whole number.
    pub value: f64,
    /// Of the upward and the downward child.
    pub bounds: [f64; 2],
}

impl Branching {
    pub fn literals(&self) -> [Literal; 2] {
        [Literal::at_least(self.column, self.value.ceil()), Literal::at_most(self.column, self.value.floor())]
    }
}

/// What strong branching finds in one child.
enum Trial {
    Fails,
    /// The objective, and whether it is the optimum.
    Reaches(f64, bool),
}

impl Search<'_, '_> {
    /// `None` if it has tightened the node's bounds instead.
    pub fn choose_branching(&mut self) -> Option<Branching> {
        let score =
            |&column: &usize| (self.pseudocosts.score(column, self.pseudocosts.gains(column, self.x[column])), column);
        let mut candidates: Vec<(f64, usize)> = self.fractional.iter().map(score).collect();
        candidates.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        let reliable = self.reliability();
        let untried =
            |column: usize, search: &Self| Branching { column, value: search.x[column], bounds: [search.objective; 2] };
        let trusted = candidates.iter().find(|candidate| self.pseudocosts.observations(candidate.1) >= reliable);
        let (mut best_score, mut best) =
            (trusted.map_or(-1.0, |found| found.0), untried(trusted.unwrap_or(&candidates[0]).1, self));
        let (mut saved, mut idle) = (None, 0);
        for &(_, column) in &candidates {
            if idle >= LOOKAHEAD || candidates.len() == 1 {
                break;
            } else if self.pseudocosts.observations(column) >= reliable {
                idle += 1;
                continue;
            } else if self.run.must_stop() {
                break;
            }
            let saved = saved.get_or_insert_with(|| self.relaxation.simplex.save());
            let (mut branching, mut gains) = (untried(column, self), [0.0; 2]);
            for (way, literal) in branching.literals().into_iter().enumerate() {
                let trial = self.try_child(literal);
                self.relaxation.simplex.restore(saved);
                let Trial::Reaches(objective, is_optimum) = trial else {
                    self.deduce(literal.opposite());
                    return None;
                };
                gains[way] = (objective - self.objective).max(0.0);
                branching.bounds[way] += if is_optimum { gains[way] } else { 0.0 };
            }
            let score = self.pseudocosts.score(column, gains);
            idle += 1;
            if score > best_score {
                (best_score, best, idle) = (score, branching, 0);
            }
        }
        self.relaxation.follow(&mut self.domain, &self.integral);
        Some(best)
    }

    fn reliability(&self) -> f32 {
        let allowed = self.node_iterations() / 2 + if self.run.nesting == 0 { FREE_ITERATIONS } else { 0 };
        match self.effort.strong_branching {
            _ if self.run.nesting > 0 => 0.0,
            spent if spent > allowed => 0.0,
            spent if 2 * spent > allowed => 1.0,
            _ => RELIABLE,
        }
    }

    fn try_child(&mut self, literal: Literal) -> Trial {
        let (level, start) = (self.domain.level(), self.run.iterations);
        let average = self.node_iterations() / (self.run.nodes + 1);
        let limit = (2 * average).clamp(ITERATIONS_PER_TRIAL.0, ITERATIONS_PER_TRIAL.1);
        let trial = match self.decide(literal).then(|| self.solve_relaxation(Method::Resume, limit)) {
            None => Trial::Fails,
            Some(outcome @ (Outcome::Infeasible | Outcome::Cutoff)) => {
                self.learn_from_relaxation(outcome);
                Trial::Fails
            }
            Some(outcome @ (Outcome::Optimal | Outcome::Stopped(Stop::IterationLimit))) => {
                let (objective, simplex) = (self.relaxation.objective(), &self.relaxation.simplex);
                self.pseudocosts.note_gain(literal, self.distance_to(literal), objective - self.objective);
                if outcome == Outcome::Optimal
                    && self.integers.iter().all(|&at| !self.is_fractional(at, simplex.value(at)))
                {
                    self.offer(&simplex.point(), "strong branching");
                }
                Trial::Reaches(objective, outcome == Outcome::Optimal)
            }
            Some(_) => Trial::Reaches(self.objective, false),
        };
        self.pseudocosts.note_outcome(literal, self.domain.recent().len(), matches!(trial, Trial::Fails));
        self.domain.backtrack(level);
        self.effort.strong_branching += self.run.iterations - start;
        trial
    }

    /// How far the literal moves its column from the node's optimum.
    pub fn distance_to(&self, literal: Literal) -> f64 {
        literal.value - if literal.is_upper() { -self.x[literal.column()] } else { self.x[literal.column()] }
    }

    /// For a node whose relaxation is no guide: splits a column that is not fixed, the least whole one first.
    pub fn split_any(&self) -> Option<Branching> {
        let value = |column: usize| self.x.get(column).map_or(0.0, |&value| value);
        let error = |column: usize| (value(column) - value(column).round()).abs();
        let open = self.integers.iter().copied().filter(|&column| !self.domain.is_fixed(column));
        let column = open.max_by(|&a, &b| error(a).total_cmp(&error(b)))?;
        let (lower, upper) = self.domain.range(column);
        let value = (value(column).floor() + 0.5).max(lower + 0.5).min(upper - 0.5);
        (value.floor() < value).then_some(Branching { column, value, bounds: [self.objective; 2] })
    }
}
