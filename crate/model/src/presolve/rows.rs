//! Removing linear rows and tightening bounds, after Fourer and Gay, "Experience with a primal presolve algorithm" (1994).
//!
//! A bound that a longer row implies is kept only if it fixes the variable or rounds an integer's bound: others would
//! only make the problem degenerate. A contradiction ends the presolve without a result, so that it is always a solver,
//! with its certificate, that calls a problem infeasible.

use super::fold_fixed;
use crate::interval::Interval;
use crate::{Poll, Problem, Stop};
use rustc_hash::FxHashMap;
use std::collections::hash_map::Entry;

const MOST_PASSES: usize = 10;
/// Relative to a row's largest term: differences below this are rounding.
const ROUNDING: f64 = 1e-13;
/// A row fixes its variables if it leaves each no more than this share of its bounds, which is rounding.
const FORCED_ROOM: f64 = 1e-12;
/// And only if each term can vary by this many times the row's rounding. A trace of a coefficient forces nothing.
const VISIBLE: f64 = 1e3;
/// An implied bound this close to a whole number counts as that number.
const INTEGER_SLACK: f64 = 1e-6;
/// Larger implied bounds are too inexact to round.
const LARGEST_ROUNDED: f64 = 1e8;

pub(super) struct Reduction {
    pub problem: Problem,
    /// For each row of `problem`, the row that it was.
    pub kept_rows: Vec<usize>,
    pub steps: Vec<Step>,
}

/// What the duals need to be told. `is_upper` is the side that became tighter.
#[derive(Clone, Copy, Debug)]
pub(super) enum Step {
    Bound {
        row: usize,
        variable: usize,
        is_upper: bool,
    },
    /// `removed` is `ratio` times `kept`.
    Duplicate {
        kept: usize,
        removed: usize,
        ratio: f64,
        is_upper: bool,
    },
}

struct Contradiction;

type Terms = Vec<(usize, f64)>;

struct Reducer<'a> {
    /// With the rows as they are now; a copy is made only when a nonlinear one changes.
    problem: std::borrow::Cow<'a, Problem>,
    bounds: Vec<(f64, f64)>,
    is_removed: Vec<bool>,
    steps: Vec<Step>,
    has_changed: bool,
}

/// `None` if there is nothing to gain, or a contradiction.
pub(super) fn reduce(problem: &Problem, poll: &Poll) -> Result<Option<Reduction>, Stop> {
    let mut reducer = Reducer {
        problem: std::borrow::Cow::Borrowed(problem),
        bounds: problem.variables.iter().map(|variable| (variable.lower, variable.upper)).collect(),
        is_removed: vec![false; problem.rows.len()],
        steps: Vec::new(),
        has_changed: false,
    };
    let mut fixed_count = reducer.fixed_count();
    for _ in 0..MOST_PASSES {
        for row in 0..problem.rows.len() {
            poll.spend(problem.rows[row].body.term_count())?;
            let Ok(()) = reducer.examine(row) else { return Ok(None) };
        }
        if reducer.fixed_count() > fixed_count && !reducer.problem.is_linear() {
            fixed_count = reducer.fixed_count();
            reducer.store_bounds();
            fold_fixed(reducer.problem.to_mut(), poll)?;
        }
        if !std::mem::take(&mut reducer.has_changed) {
            break;
        }
    }
    if reducer.merge_duplicates().is_err() || (reducer.steps.is_empty() && !reducer.is_removed.contains(&true)) {
        return Ok(None);
    }
    reducer.store_bounds();
    let Reducer { problem, is_removed, steps, .. } = reducer;
    let (mut problem, mut removed) = (problem.into_owned(), is_removed.iter());
    problem.rows.retain(|_| removed.next() == Some(&false));
    let kept_rows = (0..is_removed.len()).filter(|&row| !is_removed[row]).collect();
    Ok(Some(Reduction { problem, kept_rows, steps }))
}

impl Reducer<'_> {
    fn fixed_count(&self) -> usize {
        self.bounds.iter().filter(|(lower, upper)| lower == upper).count()
    }

    fn store_bounds(&mut self) {
        for (variable, &bounds) in self.problem.to_mut().variables.iter_mut().zip(&self.bounds) {
            (variable.lower, variable.upper) = bounds;
        }
    }

    /// The terms of a linear row whose variables are not fixed, and its bounds less the rest.
    fn free_part(&self, row: usize) -> Option<(Terms, f64, f64)> {
        let row = Some(&self.problem.rows[row]).filter(|found| !self.is_removed[row] && found.body.is_linear())?;
        let is_fixed = |variable: usize| self.bounds[variable].0 == self.bounds[variable].1;
        let fixed = row.body.linear.iter().filter(|term| is_fixed(term.0));
        let constant: f64 = fixed.map(|&(variable, weight)| weight * self.bounds[variable].0).sum();
        let terms = row.body.linear.iter().filter(|term| !is_fixed(term.0)).copied().collect();
        Some((terms, row.lower - constant, row.upper - constant))
    }

    /// The least and the greatest value of a term.
    fn extremes(&self, (variable, weight): (usize, f64)) -> (f64, f64) {
        let (lower, upper) = self.bounds[variable];
        if weight > 0.0 { (weight * lower, weight * upper) } else { (weight * upper, weight * lower) }
    }

    /// Encloses the values of a linear row.
    fn activity(&self, row: usize) -> Interval {
        let term = |&(variable, weight): &(usize, f64)| {
            Interval::new(self.bounds[variable].0, self.bounds[variable].1).scaled(weight)
        };
        self.problem.rows[row].body.linear.iter().map(term).fold(Interval::ZERO, |sum, term| sum + term)
    }

    /// Rounding beside a big-M may hide by how much a row can be violated.
    fn is_implied(&self, row: usize) -> bool {
        let (activity, row) = (self.activity(row), &self.problem.rows[row]);
        let shortfall = (row.lower - activity.lower).max(activity.upper - row.upper).max(0.0);
        self.is_negligible(&row.body.linear, shortfall)
    }

    /// It may also hide the room that a limit leaves for the small terms.
    fn leaves_no_room(&self, row: usize, at_upper: bool) -> bool {
        let (activity, row) = (self.activity(row), &self.problem.rows[row]);
        let room = if at_upper { row.upper - activity.lower } else { activity.upper - row.lower };
        self.is_negligible(&row.body.linear, room)
    }

    /// Whether this change of a row is mere rounding to each of its variables that is not fixed.
    fn is_negligible(&self, terms: &[(usize, f64)], change: f64) -> bool {
        terms.iter().all(|&(variable, weight)| {
            let (lower, upper) = self.bounds[variable];
            let size = [lower, upper].into_iter().filter(|bound| bound.is_finite()).map(f64::abs).fold(0.0, f64::max);
            lower == upper || change <= FORCED_ROOM * size * weight.abs()
        })
    }

    fn examine(&mut self, row: usize) -> Result<(), Contradiction> {
        let Some((terms, lower, upper)) = self.free_part(row) else { return Ok(()) };
        let ranges: Vec<(f64, f64)> = terms.iter().map(|&term| self.extremes(term)).collect();
        let (least, greatest) = ranges.iter().fold((0.0, 0.0), |sum, range| (sum.0 + range.0, sum.1 + range.1));
        let size = |ends: &mut dyn Iterator<Item = f64>| {
            ends.filter(|end| end.is_finite()).fold(0.0, |most: f64, end| most.max(end.abs()))
        };
        let below =
            ROUNDING * size(&mut ranges.iter().map(|range| range.0).chain([self.problem.rows[row].upper, upper]));
        let above =
            ROUNDING * size(&mut ranges.iter().map(|range| range.1).chain([self.problem.rows[row].lower, lower]));
        if least > upper + below || greatest < lower - above || lower > upper {
            return Err(Contradiction);
        }
        let are_visible = |rounding: f64| ranges.iter().all(|range| range.1 - range.0 > VISIBLE * rounding);
        let is_forced_down = least >= upper - below && are_visible(below) && self.leaves_no_room(row, true);
        let is_forced_up = greatest <= lower + above && are_visible(above) && self.leaves_no_room(row, false);
        if least >= lower && greatest <= upper && self.is_implied(row) {
            // The bounds imply the row.
        } else if is_forced_down || is_forced_up {
            for &(variable, weight) in &terms {
                let is_upper = is_forced_down == (weight > 0.0);
                let (lower, upper) = self.bounds[variable];
                self.tighten(row, variable, is_upper, if is_upper { lower } else { upper })?;
            }
        } else if let [(variable, weight)] = terms[..] {
            self.tighten(row, variable, weight < 0.0, lower / weight)?;
            self.tighten(row, variable, weight > 0.0, upper / weight)?;
            // A rounded bound may be looser than the row. If it is not, the next pass finds the row implied.
            if self.problem.variables[variable].integer {
                return Ok(());
            }
        } else {
            for (&(variable, weight), range) in terms.iter().zip(&ranges) {
                let implied = [
                    (weight > 0.0, upper - (least - range.0) + below),
                    (weight < 0.0, lower - (greatest - range.1) - above),
                ];
                for (is_upper, term_bound) in implied {
                    if self.problem.variables[variable].integer && (term_bound / weight).abs() <= LARGEST_ROUNDED {
                        self.tighten(row, variable, is_upper, term_bound / weight)?;
                    }
                }
            }
            return Ok(());
        }
        self.is_removed[row] = true;
        Ok(())
    }

    fn tighten(&mut self, row: usize, variable: usize, is_upper: bool, bound: f64) -> Result<(), Contradiction> {
        let bound = match self.problem.variables[variable].integer {
            true if is_upper => (bound + INTEGER_SLACK).floor(),
            true => (bound - INTEGER_SLACK).ceil(),
            false => bound,
        };
        let (lower, upper) = &mut self.bounds[variable];
        if is_upper && bound < *upper {
            *upper = bound;
        } else if !is_upper && bound > *lower {
            *lower = bound;
        } else {
            return Ok(());
        }
        self.has_changed = true;
        self.steps.push(Step::Bound { row, variable, is_upper });
        if lower > upper { Err(Contradiction) } else { Ok(()) }
    }

    /// Rows that are exact multiples of one another become one, with the tighter bounds.
    fn merge_duplicates(&mut self) -> Result<(), Contradiction> {
        let mut first_of: FxHashMap<Vec<(usize, u64)>, (usize, f64)> = FxHashMap::default();
        for removed in 0..self.is_removed.len() {
            let Some((terms, lower, upper)) = self.free_part(removed).filter(|part| part.0.len() > 1) else { continue };
            let lead = terms[0].1;
            let (kept, ratio) =
                match first_of.entry(terms.iter().map(|term| (term.0, (term.1 / lead).to_bits())).collect()) {
                    Entry::Occupied(first) => (first.get().0, lead / first.get().1),
                    Entry::Vacant(place) => {
                        place.insert((removed, lead));
                        continue;
                    }
                };
            let (lower, upper) =
                if ratio > 0.0 { (lower / ratio, upper / ratio) } else { (upper / ratio, lower / ratio) };
            let fixed = self.problem.rows[kept]
                .body
                .linear
                .iter()
                .filter(|term| self.bounds[term.0].0 == self.bounds[term.0].1);
            let constant: f64 = fixed.map(|&(variable, weight)| weight * self.bounds[variable].0).sum();
            let row = &mut self.problem.to_mut().rows[kept];
            let tighter = [(false, lower + constant > row.lower), (true, upper + constant < row.upper)];
            (row.lower, row.upper) = (row.lower.max(lower + constant), row.upper.min(upper + constant));
            if row.lower > row.upper {
                return Err(Contradiction);
            }
            let sides = tighter.into_iter().filter(|side| side.1);
            self.steps.extend(sides.map(|(is_upper, _)| Step::Duplicate { kept, removed, ratio, is_upper }));
            self.is_removed[removed] = true;
        }
        Ok(())
    }
}
