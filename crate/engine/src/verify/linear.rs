//! The claims of a linear or mixed-integer linear solve.

use super::{Measurement, Verifier};
use minnow_model::{Diagnostic, Solution};

impl Verifier<'_> {
    /// Weakens a claim that does not hold, and says why. A point that is called feasible has been found so.
    pub(super) fn uphold_linear(
        &self,
        solution: &mut Solution,
        measurement: Option<&Measurement>,
    ) -> Result<(), Diagnostic> {
        measurement.map_or(Ok(()), |measurement| self.uphold_optimality(solution, measurement))
    }
}
