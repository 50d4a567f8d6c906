//! The functions that can hide a narrow pulse, or a ripple, between two samples.
//!
//! Each has a natural scale: `exp`, `tanh` and `sin` change little while their argument moves by 1, and a quotient
//! while its divisor keeps its order of magnitude. That argument has no unit, so neither has the test.

use super::reachable;
use minnow_model::{Binary, Graph, Interval, Node, NodeId, Unary};
use rustc_hash::FxHashSet;

/// Beyond this argument, `exp` is below the rounding of 1 or above its inverse, and `tanh` is flat.
const CORE: f64 = 40.0;
/// A power up to this is as smooth as the integrator's own polynomials.
const LARGEST_MILD_EXPONENT: f64 = 8.0;

/// Some functions to watch.
#[derive(Default)]
pub struct Features {
    pub sharp: Vec<NodeId>,
    /// What must be enclosed to judge them, operands first.
    pub nodes: Vec<NodeId>,
}

impl Features {
    /// Among the `nodes` of the equations: those of time alone, and all of them. A wave cannot hide from an error test.
    pub fn of_equations(graph: &Graph, nodes: &[NodeId], interval: usize) -> [Features; 2] {
        let of_time = dependents(graph, nodes, |node| matches!(node, Node::Time));
        let of_states = dependents(graph, nodes, |node| matches!(node, Node::State(_) | Node::Rate(_)));
        let features = |counts: &dyn Fn(&NodeId) -> bool| {
            let (mut sharp, mut roots) = (Vec::new(), Vec::new());
            for &id in nodes.iter().filter(|&&id| !is_wave(&graph[id])) {
                let operands = telling_operands(graph, id);
                if operands.iter().any(counts) {
                    sharp.push(id);
                    roots.extend(operands);
                }
            }
            Features { sharp, nodes: reachable(graph, roots, interval) }
        };
        [
            features(&|id| of_time.contains(id) && !of_states.contains(id)),
            features(&|id| of_time.contains(id) || of_states.contains(id)),
        ]
    }

    /// Of the path constraints under `roots`. The nodes are all of theirs.
    pub fn of_paths(graph: &Graph, roots: Vec<NodeId>, interval: usize) -> Features {
        let nodes = reachable(graph, roots, interval);
        let moving = dependents(graph, &nodes, |node| matches!(node, Node::Time | Node::State(_) | Node::Rate(_)));
        let is_sharp = |&id: &NodeId| telling_operands(graph, id).iter().any(|operand| moving.contains(operand));
        Features { sharp: nodes.iter().copied().filter(is_sharp).collect(), nodes }
    }
}

fn dependents(graph: &Graph, nodes: &[NodeId], is_source: fn(&Node) -> bool) -> FxHashSet<NodeId> {
    let mut found = FxHashSet::default();
    for &id in nodes {
        let mut depends = is_source(&graph[id]);
        graph[id].for_each_operand(|operand| depends |= found.contains(&operand));
        if depends {
            found.insert(id);
        }
    }
    found
}

fn is_wave(node: &Node) -> bool {
    matches!(node, Node::Unary(Unary::Sin | Unary::Cos | Unary::Tan, _))
}

/// The operands that [`travel`] reads; none for a function that hides nothing.
fn telling_operands(graph: &Graph, id: NodeId) -> Vec<NodeId> {
    let is_mild = |exponent| graph.as_constant(exponent).is_some_and(|it| (0.0..=LARGEST_MILD_EXPONENT).contains(&it));
    match graph[id] {
        Node::Unary(Unary::Sin | Unary::Cos | Unary::Tan | Unary::Atan, a) => vec![a],
        Node::Unary(Unary::Exp | Unary::Tanh | Unary::Erf | Unary::Sinh | Unary::Cosh, a) => vec![a],
        Node::Binary(Binary::Divide, _, divisor) => vec![divisor],
        Node::Binary(Binary::Power, base, exponent) if !is_mild(exponent) => vec![base, exponent],
        _ => Vec::new(),
    }
}

/// How far a sharp function's argument moves within `ranges`, on the function's own scale. Zero if nothing is known.
pub fn travel(node: &Node, ranges: &[Interval]) -> f64 {
    let of = |id: NodeId| ranges[id.index()];
    let logarithm = |id: NodeId| of(id).abs().unary(Unary::Log);
    let in_core = |range: Interval| range.intersection(Interval::new(-CORE, CORE));
    let argument = match *node {
        Node::Unary(_, a) | Node::Binary(Binary::Power, a, _) if of(a) == Interval::ALL => Interval::ALL,
        Node::Unary(_, a) if is_wave(node) => of(a),
        Node::Unary(Unary::Atan, a) => of(a).unary(Unary::Asinh),
        Node::Unary(_, a) => in_core(of(a)),
        Node::Binary(Binary::Power, base, exponent) => match of(exponent).as_point() {
            Some(exponent) if exponent < 0.0 => logarithm(base).scaled(exponent),
            _ if of(exponent) == Interval::ALL => Interval::ALL,
            _ => in_core(logarithm(base) * of(exponent)),
        },
        Node::Binary(_, _, divisor) => logarithm(divisor),
        _ => Interval::ZERO,
    };
    Some(argument.width()).filter(|width| width.is_finite()).unwrap_or(0.0)
}
