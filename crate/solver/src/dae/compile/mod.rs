//! From the expression graph to tapes.

mod features;
mod lower;
mod mapping;
mod switch;
mod system;

pub use features::{Features, dipping_operand, is_wave, travel, travel_with_turns};
pub use lower::{Compiler, reachable};
pub use mapping::{Mapping, Slopes};
pub use switch::Switch;
pub use system::{System, Systems};

use minnow_model::Problem;
use std::ops::Range;

/// Where things are among the inputs of every tape: the variables, the slots, the thaw flag, each switch's mode.
///
/// The *slots* are what changes with time: the states, then their rates, then time itself.
#[derive(Clone, Copy)]
pub struct Layout {
    pub variables: usize,
    pub states: usize,
}

impl Layout {
    pub fn of(problem: &Problem) -> Layout {
        let states = problem.dynamics.as_ref().map_or(0, |dynamics| dynamics.states.len());
        Layout { variables: problem.variables.len(), states }
    }

    pub fn time_slot(self) -> usize {
        2 * self.states
    }

    pub fn slots(self) -> Range<usize> {
        self.variables..self.thaw()
    }

    /// While this input is 1, switches follow their operands and ignore their modes.
    pub fn thaw(self) -> usize {
        self.variables + self.time_slot() + 1
    }

    pub fn mode(self, switch: usize) -> usize {
        self.thaw() + 1 + switch
    }
}
