//! Finding the subexpression that makes a value or a derivative undefined.

use crate::format::significant;
use crate::{Binary, Diagnostic, Expression, Graph, Node, NodeId, Unary};

const MOST_SHOWN: usize = 8;

/// The operation at which `expression` first fails to be finite. `values` are those of [`Graph::values`], and `place`
/// names the row, as in "the constraint `c1`".
pub fn explain_undefined(graph: &Graph, expression: &Expression, values: &[f64], place: &str) -> Option<Diagnostic> {
    let is_bad = |id: NodeId| !values[id.index()].is_finite();
    let mut id = expression.nodes().find(|&id| is_bad(id))?;
    loop {
        let mut cause = None;
        match graph[id] {
            Node::Select(condition, then, otherwise) if !is_bad(condition) => {
                cause = Some(if values[condition.index()] == 0.0 { otherwise } else { then });
            }
            ref node => node.for_each_operand(|operand| cause = cause.or(is_bad(operand).then_some(operand))),
        }
        match cause {
            Some(operand) => id = operand,
            None => break,
        }
    }
    let fault = if values[id.index()].is_nan() { "is undefined" } else { "is infinite" };
    Some(complaint(graph, id, format!("in {place}, the value of {} {fault}", describe(graph, id, values))))
}

/// An operation of `expression` whose value is finite but whose first or second derivative is not.
pub fn explain_undefined_derivative(
    graph: &Graph,
    expression: &Expression,
    values: &[f64],
    place: &str,
) -> Option<Diagnostic> {
    let of = |id: NodeId| values[id.index()];
    let id = graph.reachable(expression.nodes()).into_iter().find(|&id| match graph[id] {
        Node::Unary(Unary::Sqrt, a) => of(a) == 0.0,
        Node::Unary(Unary::Asin | Unary::Acos | Unary::Acosh, a) => of(a).abs() == 1.0,
        Node::Binary(Binary::Power, a, b) if graph.as_constant(b).is_some() => of(a) == 0.0 && of(b) < 2.0,
        Node::Binary(Binary::Power, a, _) => of(a) <= 0.0,
        Node::Binary(Binary::Atan2, a, b) => of(a) == 0.0 && of(b) == 0.0,
        Node::External(ref call) => {
            let arguments: Vec<f64> = call.arguments.iter().map(|&argument| of(argument)).collect();
            call.function.expansion(&arguments, 1).iter().any(|number| !number.is_finite())
        }
        _ => false,
    })?;
    Some(complaint(graph, id, format!("in {place}, the derivative of {} is undefined", describe(graph, id, values))))
}

fn complaint(graph: &Graph, id: NodeId, message: String) -> Diagnostic {
    Diagnostic::error(graph.span(id), message).hint("a bound or a start can keep the argument inside the domain")
}

fn describe(graph: &Graph, id: NodeId, values: &[f64]) -> String {
    let of = |id: NodeId| significant(values[id.index()], 6);
    match graph[id] {
        Node::Unary(function, a) => format!("{} at {}", function.name(), of(a)),
        Node::Binary(operator @ (Binary::Min | Binary::Max | Binary::Atan2), a, b) => {
            format!("{} at {} and {}", operator.symbol(), of(a), of(b))
        }
        Node::Binary(operator, a, b) => format!("({}) {} ({})", of(a), operator.symbol(), of(b)),
        Node::External(ref call) => {
            let mut shown: Vec<String> = call.arguments.iter().take(MOST_SHOWN).map(|&argument| of(argument)).collect();
            shown.extend((call.arguments.len() > MOST_SHOWN).then(|| "...".to_owned()));
            format!("the external function `{}` at ({})", call.function.signature.name, shown.join(", "))
        }
        _ => "this expression".to_owned(),
    }
}
