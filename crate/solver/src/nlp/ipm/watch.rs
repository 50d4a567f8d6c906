//! Signs that the main phase goes nowhere although its steps are accepted.

use super::phase::Phase;
use crate::linalg::vector::max_norm;

/// The method is jammed when so many steps in a row change the violation by less than this share.
const JAMMED_STEPS: usize = 6;
const JAMMED_SHARE: f64 = 0.02;
/// A step is level when it changes the objective by less than this share, with the barrier near its floor.
const LEVEL_SHARE: f64 = 1e-9;
const NEAR_FLOOR: f64 = 100.0;
/// Level steps follow the barrier along a flat valley. From the first count on, a shift grows tenfold a step between
/// these two sizes to stop them; at the second count the method has stalled.
const LEVEL_STEPS: (i32, i32) = (3, 40);
const LEVEL_SHIFTS: (f64, f64) = (1e-9, 1e-2);
/// Duals above this that make the Hessian indefinite in so many steps come from degenerate rows.
const WILD_DUAL: f64 = 1e6;
const DEGENERATE_STEPS: usize = 25;

#[derive(Default)]
pub(super) struct Watch {
    jammed: usize,
    level: i32,
    degenerate: usize,
}

impl Watch {
    /// Takes in the step that `phase` has just made. `unit` is an objective's usual size.
    pub fn observe(&mut self, phase: &Phase, was_shifted: bool, unit: f64) {
        let (old, new) = (&phase.trial, &phase.now);
        let is_jammed = (new.merit.violation - old.merit.violation).abs() < JAMMED_SHARE * old.merit.violation;
        self.jammed = if is_jammed { self.jammed + 1 } else { 0 };
        let is_level = (new.merit.cost - old.merit.cost).abs() <= LEVEL_SHARE * new.merit.cost.abs().max(unit);
        self.level = if is_level && phase.barrier.mu <= NEAR_FLOOR * phase.barrier.floor { self.level + 1 } else { 0 };
        let is_degenerate = was_shifted && max_norm(&new.row_duals) > WILD_DUAL;
        self.degenerate = if is_degenerate { self.degenerate + 1 } else { self.degenerate.saturating_sub(1) };
    }

    pub fn after_restoration(&mut self) {
        self.jammed = 0;
    }

    pub fn is_jammed(&self) -> bool {
        self.jammed >= JAMMED_STEPS
    }

    pub fn has_stalled(&self) -> bool {
        self.level >= LEVEL_STEPS.1
    }

    pub fn is_degenerate(&self) -> bool {
        self.degenerate >= DEGENERATE_STEPS
    }

    pub fn least_shift(&self) -> f64 {
        let excess = self.level - LEVEL_STEPS.0;
        if excess < 0 { 0.0 } else { (LEVEL_SHIFTS.0 * 10.0_f64.powi(excess)).min(LEVEL_SHIFTS.1) }
    }
}
