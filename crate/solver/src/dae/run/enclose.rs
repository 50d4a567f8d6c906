//! The ranges of expressions over a stretch of time, with the switches frozen as they are.

use super::Run;
use crate::dae::compile::{Switch, System};
use minnow_model::interval::forward;
use minnow_model::{Expression, Interval, Node, NodeId};

/// What expressions are enclosed over.
#[derive(Clone, Copy)]
pub enum Over {
    /// These times, with any values of the states.
    Times(f64, f64),
    /// The polynomial between these times.
    Stretch(f64, f64),
    /// The polynomial at this time.
    Moment(f64),
}

impl Over {
    pub fn ends(self) -> (f64, f64) {
        match self {
            Over::Times(left, right) | Over::Stretch(left, right) => (left, right),
            Over::Moment(time) => (time, time),
        }
    }
}

/// The range of a slot over a stretch of this `length`, from all slots at its start, its middle and its end.
///
/// For a state it is that of the control points of the cubic with its values and rates at the ends, widened by how far
/// the middle is from that cubic.
fn slot_range(slot: usize, [first, middle, last]: &[Vec<f64>; 3], length: f64) -> Interval {
    let hull = |[a, b, c, d]: [f64; 4], miss: f64| {
        Interval::new(a.min(b).min(c).min(d) - 2.0 * miss.abs(), a.max(b).max(c).max(d) + 2.0 * miss.abs())
    };
    let (a, d, count) = (first[slot], last[slot], first.len() / 2);
    if slot >= count {
        return hull([a, middle[slot], middle[slot], d], middle[slot] - 0.5 * (a + d));
    }
    let rate = count + slot;
    let (b, c) = (a + first[rate] * length / 3.0, d - last[rate] * length / 3.0);
    let miss = (middle[slot] - a) - (3.0 * (b - a) + 3.0 * (c - a) + (d - a)) / 8.0;
    let rate_miss = middle[rate] * length - 0.75 * ((c - a) + (d - b));
    hull([a, b, c, d], miss.abs() + rate_miss.abs() / 4.0)
}

impl Run<'_> {
    /// Fills `ranges` for the `nodes` of this interval's system. This may move the cursor.
    pub fn enclose(&mut self, nodes: impl Fn(&System) -> &[NodeId], over: Over) {
        self.prepare_to_enclose(over);
        for &id in nodes(&self.systems[self.interval]) {
            self.ranges[id.index()] = self.node_range(id, over);
        }
    }

    pub(super) fn prepare_to_enclose(&mut self, over: Over) {
        let (left, right) = over.ends();
        if !matches!(over, Over::Times(..)) {
            for (slots, time) in self.stretch.iter_mut().zip([left, 0.5 * (left + right), right]) {
                self.polynomial.place(time, &mut self.cursor);
                self.cursor.slots().clone_into(slots);
            }
        }
        self.ranges.resize(self.problem.graph.len(), Interval::ALL);
    }

    pub(super) fn slot_range(&self, slot: usize, over: Over) -> Interval {
        match over {
            Over::Times(..) => Interval::ALL,
            Over::Stretch(left, right) => slot_range(slot, &self.stretch, right - left),
            Over::Moment(_) => Interval::point(self.stretch[0][slot]),
        }
    }

    /// Among this interval's switches, if the node is one.
    pub(super) fn switch_index(&self, id: NodeId) -> Option<usize> {
        Switch::of(id, &self.problem.graph[id])?;
        self.systems[self.interval].switches.binary_search_by_key(&id, |switch| switch.node).ok()
    }

    /// From the ranges of its operands.
    pub(super) fn node_range(&self, id: NodeId, over: Over) -> Interval {
        let (graph, (left, right)) = (&self.problem.graph, over.ends());
        if let Some(index) = self.switch_index(id) {
            self.systems[self.interval].switches[index].range(self.mode(index), self.operand_ranges(id))
        } else if let Node::Interval(pieces) = &graph[id] {
            // The other pieces have not been walked.
            pieces.get(self.interval).map_or(Interval::ALL, |piece| self.ranges[piece.index()])
        } else {
            forward(graph, id, &self.ranges, |leaf| match *leaf {
                Node::Variable(variable) => Interval::point(self.cursor.inputs[variable]),
                Node::State(state) => self.slot_range(state, over),
                Node::Rate(state) => self.slot_range(self.cursor.layout.states + state, over),
                _ => Interval::new(left, right),
            })
        }
    }

    /// Of a switch. The second operand of a function of one is zero.
    pub(super) fn operand_ranges(&self, id: NodeId) -> [Interval; 2] {
        match self.problem.graph[id] {
            Node::Binary(_, a, b) => [self.ranges[a.index()], self.ranges[b.index()]],
            Node::Unary(_, a) => [self.ranges[a.index()], Interval::ZERO],
            _ => [Interval::ALL; 2],
        }
    }

    /// Its nodes must have been enclosed.
    pub fn range_of(&self, expression: &Expression) -> Interval {
        let mut range = Interval::point(expression.constant);
        for &(variable, weight) in &expression.linear {
            range += Interval::point(self.cursor.inputs[variable]).scaled(weight);
        }
        for &(id, weight) in &expression.nonlinear {
            range += self.ranges[id.index()].scaled(weight);
        }
        range
    }
}
