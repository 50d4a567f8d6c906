//! Lowering expressions as they stand in one time interval.

use super::{Layout, Mapping, Switch};
use minnow_model::tape::{Lowering, Program, Treatment, Value};
use minnow_model::{Expression, Graph, Node, NodeId, Problem};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::RefCell;

/// As [`Graph::reachable`], but of each `interv` only the piece of this interval.
pub fn reachable(graph: &Graph, roots: impl IntoIterator<Item = NodeId>, interval: usize) -> Vec<NodeId> {
    let mut seen = FxHashSet::default();
    let (mut stack, mut found): (Vec<NodeId>, _) = (roots.into_iter().collect(), Vec::new());
    while let Some(id) = stack.pop() {
        if seen.insert(id) {
            found.push(id);
            match &graph[id] {
                Node::Interval(pieces) => stack.extend(pieces.get(interval)),
                node => node.for_each_operand(|operand| stack.push(operand)),
            }
        }
    }
    found.sort_unstable();
    found
}

/// Some expressions in one program, from which [`Mapping`]s are cut.
pub struct Compiler {
    program: Program,
    layout: Layout,
    /// The sorted variables in the expressions.
    pub variables: Vec<usize>,
    pub values: Vec<Value>,
    /// Inner switches come before those that depend on them.
    pub switches: Vec<Switch>,
    pub levels: Vec<Value>,
}

impl Compiler {
    /// Without `freeze`, switches are ordinary operations and none is listed.
    pub fn new(problem: &Problem, expressions: &[&Expression], interval: usize, freeze: bool) -> Compiler {
        let (graph, layout) = (&problem.graph, Layout::of(problem));
        let nodes = reachable(graph, expressions.iter().flat_map(|expression| expression.nodes()), interval);
        let changing = nodes.iter().filter(|&&id| freeze && graph.is_dynamic(id));
        let switches: Vec<Switch> = changing.filter_map(|&id| Switch::of(id, &graph[id])).collect();

        let frozen = RefCell::new(FxHashMap::default());
        let mut lowering = Lowering::new(graph, |program: &mut Program, id| {
            let mut slot = |slot: usize| Treatment::Value(program.input(layout.variables + slot));
            match &graph[id] {
                Node::State(state) => slot(*state),
                Node::Rate(state) => slot(layout.states + state),
                Node::Time => slot(layout.time_slot()),
                Node::Interval(pieces) => pieces.get(interval).map_or(Treatment::Usual, |&id| Treatment::Node(id)),
                _ => frozen.borrow().get(&id).map_or(Treatment::Usual, |&value| Treatment::Value(value)),
            }
        });
        let mut program = Program::default();
        let mut levels = Vec::new();
        for (index, switch) in switches.iter().enumerate() {
            let (mut operands, mut count) = ([Value::ZERO; 2], 0);
            graph[switch.node].for_each_operand(|operand| {
                operands[count] = lowering.node(&mut program, operand);
                count += 1;
            });
            let (mode, thaw) = (program.input(layout.mode(index)), program.input(layout.thaw()));
            let (value, level) = switch.lower(&mut program, operands, mode, thaw);
            frozen.borrow_mut().insert(switch.node, value);
            levels.push(level);
        }
        let values = expressions.iter().map(|expression| lowering.expression(&mut program, expression)).collect();

        let variable = |&id: &NodeId| if let Node::Variable(variable) = graph[id] { Some(variable) } else { None };
        let mut variables: Vec<usize> = nodes.iter().filter_map(variable).collect();
        variables.extend(expressions.iter().flat_map(|expression| &expression.linear).map(|term| term.0));
        variables.sort_unstable();
        variables.dedup();
        Compiler { program, layout, variables, values, switches, levels }
    }

    pub fn mapping(&mut self, outputs: &[Value]) -> Mapping {
        Mapping::new(&mut self.program, outputs, self.layout, &self.variables)
    }

    /// The mapping of all the expressions.
    pub fn finish(mut self) -> Mapping {
        Mapping::new(&mut self.program, &self.values, self.layout, &self.variables)
    }
}
