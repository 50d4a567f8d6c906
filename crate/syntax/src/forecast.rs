//! Seeing early that a loop will pass a limit, so that the refusal does not take as long as the largest model does.

use crate::limits::NESTED_ELEMENTS;
use minnow_model::{Diagnostic, Span};

/// Each half of the turns so far must have used this part of the limit, so that no single large turn decides.
const SAMPLE_PARTS: usize = 40;
/// A triangle looks twice its size from its base.
const MARGIN: f64 = 2.0;
/// A search may end early, and one long inner loop may be the only one, so this many turns are given the chance.
const TURNS_BEFORE_REFUSAL: u64 = 5_000_000;

/// How much a model has used of something that is limited.
#[derive(Clone, Copy)]
pub struct Usage {
    pub used: usize,
    pub limit: usize,
    /// A plural noun.
    pub what: &'static str,
}

/// Watches one loop whose turns have no condition.
pub struct Forecast<const N: usize> {
    turns: usize,
    at_start: [usize; N],
    at_half: [usize; N],
}

impl<const N: usize> Forecast<N> {
    pub fn new(turns: usize, usages: [Usage; N]) -> Self {
        let used = usages.map(|usage| usage.used);
        Forecast { turns, at_start: used, at_half: used }
    }

    /// To be called whenever the number of turns `done` is a power of two.
    pub fn check(&mut self, done: usize, usages: [Usage; N], span: Span) -> Result<(), Diagnostic> {
        for (at, Usage { used, limit, what }) in usages.into_iter().enumerate() {
            let half = std::mem::replace(&mut self.at_half[at], used);
            let per_half = half.saturating_sub(self.at_start[at]).min(used.saturating_sub(half));
            let to_come = 2.0 * per_half as f64 * (self.turns - done) as f64 / done as f64;
            if done >= 4 && per_half >= limit / SAMPLE_PARTS && used as f64 + to_come > MARGIN * limit as f64 {
                let message = format!("at its rate so far, this needs far more than the limit of {limit} {what}");
                return Err(Diagnostic::error(span, message));
            }
        }
        Ok(())
    }
}

/// The sets that are being run over, inside one another.
#[derive(Clone, Copy)]
pub struct Nest {
    /// The product of their sizes.
    pub elements: f64,
    turns_past_limit: u64,
}

impl Default for Nest {
    fn default() -> Self {
        Nest { elements: 1.0, turns_past_limit: 0 }
    }
}

impl Nest {
    /// Whether the turn may be taken. If not, [`Nest::refusal`] says why.
    #[inline]
    pub fn allows_turn(&mut self) -> bool {
        self.turns_past_limit += u64::from(self.elements > NESTED_ELEMENTS);
        self.turns_past_limit <= TURNS_BEFORE_REFUSAL || self.elements <= NESTED_ELEMENTS
    }

    pub fn refusal(span: Span) -> Diagnostic {
        let message = format!("the sets around this index span more than the limit of {NESTED_ELEMENTS:e} elements");
        Diagnostic::error(span, message).hint("a set of sets can list just the pairs that count")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const LIMIT: usize = 1_000_000;

    /// What has been used when the loop is refused.
    fn refused_at(turns: usize, cost: impl Fn(usize) -> usize) -> Option<usize> {
        let usage = |used| [Usage { used, limit: LIMIT, what: "terms" }];
        let (mut forecast, mut used) = (Forecast::new(turns, usage(0)), 0);
        (1..=turns).find_map(|done| {
            used += cost(done);
            (done.is_power_of_two() && forecast.check(done, usage(used), Span::NONE).is_err()).then_some(used)
        })
    }

    #[test]
    fn a_loop_far_past_the_limit_is_refused_within_a_tenth_of_it() {
        assert!(refused_at(3000, |_| 1000).is_some_and(|used| used <= LIMIT / 10));
    }

    #[test]
    fn triangles_and_single_large_turns_within_the_limit_pass() {
        assert_eq!(refused_at(1400, |turn| 1400 - turn), None);
        for hub in 1..20 {
            assert_eq!(refused_at(100_000, |turn| if turn == hub { 800_000 } else { 1 }), None);
        }
    }
}
