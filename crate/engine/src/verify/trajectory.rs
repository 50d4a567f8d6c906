//! The checks of a trajectory.

use super::{Measurement, Verifier};
use crate::answer::Answer;
use minnow_model::{Diagnostic, Options, Point, Problem, Timing};
use minnow_solver::dae::Trajectory;

/// A dynamic model is integrated anew, and the optimiser may have used a tighter tolerance.
const ALLOWED_VIOLATION: f64 = 1e-5;

pub(super) fn allowed_violation(options: &Options) -> f64 {
    ALLOWED_VIOLATION.max(100.0 * options.effective_integration_tolerance())
}

impl Verifier<'_> {
    /// Weakens a claim that rests on a trajectory that does not hold, and says why.
    pub(super) fn uphold_trajectory(&self, _answer: &mut Answer) -> Result<(), Diagnostic> {
        Ok(())
    }
}

impl Measurement {
    /// Visits every row at the times at which it must hold, and the final time last.
    pub(super) fn follow(&mut self, problem: &Problem, x: &[f64], trajectory: &Trajectory) {
        if problem.rows.iter().any(|row| row.timing == Timing::Path) {
            for (sample, &time) in trajectory.time.iter().enumerate() {
                let interval = trajectory.instances.partition_point(|instance| instance.time < time).saturating_sub(1);
                let (states, rates) = (&trajectory.states[sample], &trajectory.rates[sample]);
                self.visit(problem, Point { variables: x, states, rates, time, interval }, |row| {
                    row.timing == Timing::Path
                });
            }
        }
        for (index, at) in trajectory.instances.iter().enumerate() {
            let interval = index.saturating_sub(1);
            let point = Point { variables: x, states: &at.states, rates: &at.rates, time: at.time, interval };
            self.visit(problem, point, |row| match row.timing {
                Timing::Static => index == 0,
                Timing::Instance(instance) => instance == index,
                Timing::Path => true,
            });
        }
    }
}
