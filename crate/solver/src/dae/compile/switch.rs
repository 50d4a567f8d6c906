//! The operations at which an equation jumps or has a kink.
//!
//! Between events each is frozen in one *mode*, so the integrator sees smooth equations. Its *level*, the operand or
//! the difference of the two operands, says when the mode is over.

use minnow_model::tape::{Program, Value};
use minnow_model::{Binary, Interval, Node, NodeId, Unary};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Less,
    LessEqual,
    Min,
    Max,
    Abs,
    Floor,
    Ceil,
}

#[derive(Clone, Copy)]
pub struct Switch {
    pub node: NodeId,
    kind: Kind,
}

impl Switch {
    pub fn of(id: NodeId, node: &Node) -> Option<Switch> {
        let kind = match node {
            Node::Binary(Binary::Less, ..) => Kind::Less,
            Node::Binary(Binary::LessEqual, ..) => Kind::LessEqual,
            Node::Binary(Binary::Min, ..) => Kind::Min,
            Node::Binary(Binary::Max, ..) => Kind::Max,
            Node::Unary(Unary::Abs, _) => Kind::Abs,
            Node::Unary(Unary::Floor, _) => Kind::Floor,
            Node::Unary(Unary::Ceil, _) => Kind::Ceil,
            _ => return None,
        };
        Some(Switch { node: id, kind })
    }

    /// Whether the value is continuous across the switch.
    pub fn is_kink(self) -> bool {
        matches!(self.kind, Kind::Min | Kind::Max | Kind::Abs)
    }

    pub fn mode_at(self, level: f64) -> f64 {
        match self.kind {
            Kind::Floor => level.floor(),
            Kind::Ceil => level.ceil(),
            Kind::Less => f64::from(u8::from(level < 0.0)),
            _ => f64::from(u8::from(level <= 0.0)),
        }
    }

    /// The levels, ends included, over which `mode` lasts.
    pub fn band(self, mode: f64) -> (f64, f64) {
        match self.kind {
            Kind::Floor => (mode, mode + 1.0),
            Kind::Ceil => (mode - 1.0, mode),
            _ if mode == 0.0 => (0.0, f64::INFINITY),
            _ => (f64::NEG_INFINITY, 0.0),
        }
    }

    /// How far `level` is outside the band of `mode`. It is negative inside.
    pub fn excess(self, mode: f64, level: f64) -> f64 {
        let (low, high) = self.band(mode);
        (low - level).max(level - high)
    }

    /// The mode on the other side of the end of the band that is nearer to `level`.
    pub fn neighbour(self, mode: f64, level: f64) -> f64 {
        let (low, high) = self.band(mode);
        self.mode_at(if low - level > level - high { low - 0.5 } else { high + 0.5 })
    }

    /// The range of the switch's value in `mode`, given those of its operands.
    pub fn range(self, mode: f64, [a, b]: [Interval; 2]) -> Interval {
        match (self.kind, mode != 0.0) {
            (Kind::Min, true) | (Kind::Max | Kind::Abs, false) => a,
            (Kind::Min, false) | (Kind::Max, true) => b,
            (Kind::Abs, true) => a.scaled(-1.0),
            _ => Interval::new(mode, mode),
        }
    }

    /// The switch's value and its level. The second operand of a function of one is zero.
    pub fn lower(self, program: &mut Program, [a, b]: [Value; 2], mode: Value, thaw: Value) -> (Value, Value) {
        let level = program.subtract(a, b);
        let live = match self.kind {
            Kind::Floor => program.unary(Unary::Floor, level),
            Kind::Ceil => program.unary(Unary::Ceil, level),
            Kind::Less => program.binary(Binary::Less, a, b),
            _ => program.binary(Binary::LessEqual, a, b),
        };
        // A frozen switch must not hide an undefined operand.
        let one_if_defined = program.binary(Binary::Equal, live, live);
        let frozen = program.multiply(mode, one_if_defined);
        let mode = program.select(thaw, live, frozen);
        let value = match self.kind {
            Kind::Min => program.select(mode, a, b),
            Kind::Max => program.select(mode, b, a),
            Kind::Abs => {
                let opposite = program.scale(-1.0, a);
                program.select(mode, opposite, a)
            }
            _ => mode,
        };
        (value, level)
    }
}
