//! Finding the first switch within a step.
//!
//! A change of sign between the ends of a step would miss a pulse. Instead, interval arithmetic shows that every level
//! stays in its band over a stretch of time, and a stretch for which it cannot is halved (Park and Barton, State event
//! location in differential-algebraic models, 1996).

use super::{Run, TIME_RESOLUTION};
use minnow_model::{Interval, Node};

/// A level that hovers at its switch defeats interval arithmetic. So a stretch with both ends inside passes when it is
/// short: at first this share of the step, doubling with every few stretches tried, up to the last share.
const FIRST_SHORT_SHARE: f64 = 1e-9;
const TRIES_PER_DOUBLING: f64 = 6.0;
const LAST_SHORT_SHARE: f64 = 1.0 / 16.0;
/// The share of the last stretch by which the secant's estimate is moved past the switch.
const OVERSHOOT: f64 = 1e-5;

impl Run<'_> {
    /// The first time after `from` at which a level has left its band, if that is by `to`.
    pub(super) fn find_switch(&mut self, from: f64, to: f64) -> Option<f64> {
        if self.gauges.is_empty() {
            return None;
        }
        let finest = self.settings.event_tolerance.max(4.0 * TIME_RESOLUTION * from.abs().max(to.abs()));
        let (mut left, mut length, mut tries) = (from, to - from, 0.0);
        while left < to {
            let right = (left + length).min(to);
            let short = (to - from) * (FIRST_SHORT_SHARE * f64::exp2(tries / TRIES_PER_DOUBLING)).min(LAST_SHORT_SHARE);
            tries += 1.0;
            let is_finest = length.min(right - left) <= finest;
            let is_clear = match self.first_outside(right) {
                Some(switch) if is_finest => return Some(self.refine(switch, left, right)),
                Some(_) => false,
                None => is_finest || length <= short || self.stays_inside(left, right),
            };
            for switch in (0..self.gauges.len()).filter(|_| is_clear) {
                if self.excess(switch) < -2.0 * self.gauges[switch].slack {
                    self.gauges[switch].slack = 0.0;
                }
            }
            (left, length) = if is_clear { (right, 2.0 * length) } else { (left, 0.5 * (right - left)) };
        }
        None
    }

    fn first_outside(&mut self, time: f64) -> Option<usize> {
        self.polynomial.place(time, &mut self.cursor);
        self.find_levels();
        (0..self.gauges.len()).find(|&switch| self.overshoot(switch) > 0.0)
    }

    fn overshoot(&self, switch: usize) -> f64 {
        self.excess(switch) - self.gauges[switch].slack
    }

    /// One secant step makes the time a smooth function of the variables, which an optimiser needs. The levels are
    /// those at `right`.
    fn refine(&mut self, switch: usize, left: f64, right: f64) -> f64 {
        let outside = self.overshoot(switch);
        self.first_outside(left);
        let inside = self.overshoot(switch);
        let estimate = (left + (right - left) * (inside / (inside - outside) + OVERSHOOT)).next_up();
        if left < estimate && estimate < right && self.first_outside(estimate).is_some() { estimate } else { right }
    }

    /// The range of each state and each rate, from the control points of the cubic with the states' values and rates
    /// at the ends, widened by how far the middle is from that cubic.
    fn slot_ranges(&mut self, left: f64, right: f64) -> Vec<Interval> {
        let [first, middle, last] = [left, 0.5 * (left + right), right].map(|time| {
            self.polynomial.place(time, &mut self.cursor);
            self.cursor.slots().to_vec()
        });
        let (count, length) = (self.cursor.layout.states, right - left);
        let hull = |points: [f64; 4], margin: f64| {
            let (lower, upper) = (points.into_iter().reduce(f64::min), points.into_iter().reduce(f64::max));
            Interval::new(lower.unwrap_or(0.0) - 2.0 * margin.abs(), upper.unwrap_or(0.0) + 2.0 * margin.abs())
        };
        let states = (0..count).map(|state| {
            let (a, d, rate) = (first[state], last[state], count + state);
            let (b, c) = (a + first[rate] * length / 3.0, d - last[rate] * length / 3.0);
            let miss = (middle[state] - a) - (3.0 * (b - a) + 3.0 * (c - a) + (d - a)) / 8.0;
            let rate_miss = middle[rate] * length - 0.75 * ((c - a) + (d - b));
            hull([a, b, c, d], miss.abs() + rate_miss.abs() / 4.0)
        });
        let rates = (count..2 * count).map(|rate| {
            hull([first[rate], middle[rate], middle[rate], last[rate]], middle[rate] - 0.5 * (first[rate] + last[rate]))
        });
        states.chain(rates).collect()
    }

    fn stays_inside(&mut self, left: f64, right: f64) -> bool {
        let slots = self.slot_ranges(left, right);
        let (graph, system) = (&self.problem.graph, &self.systems[self.interval]);
        let exactly = |value: f64| Interval::new(value, value);
        let is_exact = |range: Interval| range.lower == range.upper;
        let mut switches = system.switches.iter().enumerate().peekable();
        for &id in &system.switch_nodes {
            let of = |id: &minnow_model::NodeId| self.ranges[id.index()];
            self.ranges[id.index()] = if let Some((index, switch)) = switches.next_if(|(_, switch)| switch.node == id) {
                let (mut operands, mut count) = ([exactly(0.0); 2], 0);
                graph[id].for_each_operand(|operand| (operands[count], count) = (of(&operand), count + 1));
                let (level, mode) = (operands[0].plus(operands[1].scaled(-1.0)), self.mode(index));
                let ((low, high), slack) = (switch.band(mode), self.gauges[index].slack);
                if level.lower < low - slack || level.upper > high + slack {
                    return false;
                }
                switch.range(mode, operands)
            } else {
                match &graph[id] {
                    Node::Constant(value) => exactly(*value),
                    Node::Variable(variable) => exactly(self.cursor.inputs[*variable]),
                    Node::State(state) => slots[*state],
                    Node::Rate(state) => slots[self.cursor.layout.states + state],
                    Node::Time => Interval::new(left, right),
                    Node::Sum(constant, terms) => {
                        terms.iter().fold(exactly(*constant), |sum, (term, weight)| sum.plus(of(term).scaled(*weight)))
                    }
                    Node::Unary(function, a) if is_exact(of(a)) => exactly(function.apply(of(a).lower)),
                    Node::Unary(function, a) => of(a).unary(*function),
                    Node::Binary(operator, a, b) if is_exact(of(a)) && is_exact(of(b)) => {
                        exactly(operator.apply(of(a).lower, of(b).lower))
                    }
                    Node::Binary(operator, a, b) => of(a).binary(*operator, of(b)),
                    Node::Select(condition, then, otherwise) if is_exact(of(condition)) => {
                        of(if of(condition).lower == 0.0 { otherwise } else { then })
                    }
                    Node::Interval(pieces) => pieces.get(self.interval).map_or(Interval::ALL, of),
                    _ => Interval::ALL,
                }
            };
        }
        true
    }
}
