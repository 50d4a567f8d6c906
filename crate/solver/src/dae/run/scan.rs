//! Finding the first switch within a step.
//!
//! A change of sign between the ends of a step would miss a pulse. Instead, interval arithmetic shows that every level
//! stays in its band over a stretch of time, and a stretch for which it cannot is halved (Park and Barton, State event
//! location in differential-algebraic models, 1996). Only the rounding of time itself ends the halving.

use super::{Over, Run};
use minnow_model::Node;

/// After this many doubts in a step, a level is worth the cost of the mean-value form.
const PLAIN_DOUBTS: u32 = 8;
/// A level that hovers at its switch defeats interval arithmetic. Closing in on a pulse leaves a level in doubt up to
/// this often in a step. With each further doubt, stretches twice as long pass on their ends alone,
const FREE_DOUBTS: u32 = 128;
/// up to this share of the step.
const LONGEST_SAMPLED_SHARE: f64 = 1.0 / 16.0;
/// Within this share of the way to a crossing, a level is taken to cross only once.
const SINGLE_CROSSING_SHARE: f64 = 1e-6;
/// The share of the last stretch by which the secant's estimate is moved past the switch.
const OVERSHOOT: f64 = 1e-5;

/// The shortest stretch worth looking at within a step of this `length`. Time is finer near zero, but not endlessly.
pub fn finest_stretch(time: f64, length: f64) -> f64 {
    f64::EPSILON * time.abs().max(f64::EPSILON * length)
}

/// The share of a step that passes on its ends alone.
fn sampled_share(doubts: u32) -> f64 {
    if doubts < FREE_DOUBTS {
        return 0.0;
    }
    (f64::EPSILON * f64::from(doubts - FREE_DOUBTS).exp2()).min(LONGEST_SAMPLED_SHARE)
}

impl Run<'_> {
    /// The first time after `from` at which a level has left its band, if that is by `to`.
    pub(super) fn find_switch(&mut self, from: f64, to: f64) -> Option<f64> {
        if self.gauges.is_empty() {
            return None;
        }
        for gauge in &mut self.gauges {
            gauge.doubts = if std::mem::take(&mut gauge.hovers) { gauge.doubts } else { 0 };
        }
        let (mut left, mut length) = (from, to - from);
        // The first time known to be past a switch, and that switch.
        let mut past: Option<(f64, usize)> = None;
        while left < to {
            let finest = finest_stretch(left, to - from);
            let mut right = (left + length.max(finest)).min(to);
            if let Some((outside, switch)) = past {
                if outside - left <= self.settings.event_tolerance.max(2.0 * finest) {
                    return Some(self.refine(switch, left, outside));
                }
                right = right.min(left + 0.5 * (outside - left));
            }
            let is_clear = if let Some(switch) = self.first_outside(right) {
                past = Some((right, switch));
                false
            } else {
                let crossing = past.filter(|past| past.0 - left <= SINGLE_CROSSING_SHARE * (left - from));
                self.stays_inside(left, right, to - from, crossing.map(|past| past.1))
            };
            for switch in (0..self.gauges.len()).filter(|_| is_clear) {
                if self.excess(switch) < -2.0 * self.gauges[switch].slack {
                    self.gauges[switch].slack = 0.0;
                }
            }
            (left, length) = if is_clear { (right, 2.0 * (right - left)) } else { (left, 0.5 * (right - left)) };
        }
        None
    }

    /// A stretch from the polynomial's end, of up to `length`, in which no switch of time alone turns.
    pub(super) fn switch_free_look(&mut self, mut length: f64) -> f64 {
        let (from, finest) = (self.polynomial.end, 4.0 * finest_stretch(self.polynomial.end, length));
        self.enclose(|system| &system.switch_nodes, Over::Times(from, from + finest));
        let of_time: Vec<usize> = (0..self.gauges.len()).filter(|&index| !self.is_in_doubt(index, false)).collect();
        while !of_time.is_empty() && length > finest {
            self.enclose(|system| &system.switch_nodes, Over::Times(from, from + length));
            if !of_time.iter().any(|&index| self.is_in_doubt(index, false)) {
                break;
            }
            length *= 0.25;
        }
        length
    }

    /// Whether the level, as last enclosed, tightly or not, may leave its band.
    fn is_in_doubt(&self, index: usize, is_tight: bool) -> bool {
        let switch = self.systems[self.interval].switches[index];
        let ([a, b], (low, high)) = (self.operand_ranges(switch.node), switch.band(self.mode(index)));
        let level = match self.problem.graph[switch.node] {
            Node::Binary(_, first, second) if is_tight => self.mean_values.narrow(a - b, first, Some(second)),
            _ => a - b,
        };
        let slack = self.gauges[index].slack;
        level.lower < low - slack || level.upper > high + slack
    }

    fn first_outside(&mut self, time: f64) -> Option<usize> {
        self.polynomial.place(time, &mut self.cursor);
        self.find_levels();
        (0..self.gauges.len()).find(|&switch| self.overshoot(switch) > 0.0)
    }

    fn overshoot(&self, switch: usize) -> f64 {
        self.excess(switch) - self.gauges[switch].slack
    }

    /// One secant step makes the time a smooth function of the variables even under a wide `EVTOL`, which an optimiser
    /// needs.
    fn refine(&mut self, switch: usize, left: f64, right: f64) -> f64 {
        let [inside, outside] = [left, right].map(|time| {
            self.first_outside(time);
            self.overshoot(switch)
        });
        let estimate = (left + (right - left) * (inside / (inside - outside) + OVERSHOOT)).next_up();
        if left < estimate && estimate < right && self.first_outside(estimate).is_some() { estimate } else { right }
    }

    /// Whether every level but that of `crossing` stays in its band, within a step of length `step`.
    fn stays_inside(&mut self, left: f64, right: f64, step: f64, crossing: Option<usize>) -> bool {
        if crossing.is_some() && self.gauges.len() == 1 {
            return true;
        }
        let is_tight = self.gauges.iter().any(|gauge| (PLAIN_DOUBTS..FREE_DOUBTS).contains(&gauge.doubts));
        if is_tight {
            self.enclose_tightly(|system| &system.switch_nodes, Over::Stretch(left, right));
        } else {
            self.enclose(|system| &system.switch_nodes, Over::Stretch(left, right));
        }
        let mut stays = true;
        for index in (0..self.gauges.len()).filter(|&index| Some(index) != crossing) {
            let (is_in_doubt, gauge) = (self.is_in_doubt(index, is_tight), &mut self.gauges[index]);
            let share = sampled_share(gauge.doubts);
            gauge.hovers = is_in_doubt && share == LONGEST_SAMPLED_SHARE;
            if is_in_doubt && right - left > (share * step).max(2.0 * finest_stretch(left, step)) {
                (stays, gauge.doubts) = (false, gauge.doubts.saturating_add(1));
            }
        }
        stays
    }
}
