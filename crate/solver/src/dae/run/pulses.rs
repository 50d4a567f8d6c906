//! Keeping a step from jumping over a smooth pulse, of which the error test would see nothing.

use super::scan::finest_stretch;
use super::{Over, Run};
use crate::dae::compile::{Features, System, travel};

/// How far the argument of a sharp function may move in one step. A pulse then shows in the steps before its peak.
const STEP_TRAVEL: f64 = 8.0;
/// The same for a look ahead, which should get to the pulse but not past it.
const LOOK_TRAVEL: f64 = 32.0;
/// A function that needs steps shorter than this many roundings of time is a jump, and is left to the error test.
const SHORTEST_IN_ROUNDINGS: f64 = 64.0;

impl Run<'_> {
    /// The longest step, up to `size`, that hides no pulse.
    pub(super) fn pulse_free_step(&mut self, size: f64) -> f64 {
        self.pulse_free(size, STEP_TRAVEL, self.settings.watches_states())
    }

    pub(super) fn pulse_free_look(&mut self, size: f64) -> f64 {
        self.pulse_free(size, LOOK_TRAVEL, false)
    }

    /// Without `with_states`, only pulses in time count; with it the states are taken to go on along the polynomial.
    fn pulse_free(&mut self, size: f64, most: f64, with_states: bool) -> f64 {
        let features: fn(&System) -> &Features =
            if with_states { |system| &system.features } else { |system| &system.forcing };
        if features(&self.systems[self.interval]).sharp.is_empty() {
            return size;
        }
        let (from, mut length) = (self.polynomial.end, size);
        loop {
            let to = from + length;
            let over = if with_states { Over::Stretch(from, to) } else { Over::Times(from, to) };
            self.enclose(|system| &features(system).nodes, over);
            let hides = |id| travel(&self.problem.graph[id], &self.ranges) > most && !self.jumps.contains(&id);
            let Some(&id) = features(&self.systems[self.interval]).sharp.iter().find(|&&id| hides(id)) else {
                return length;
            };
            length *= 0.5;
            if length < SHORTEST_IN_ROUNDINGS * finest_stretch(from, size) {
                self.jumps.push(id);
                length = size;
            }
        }
    }
}
