//! External functions: where their bodies come from, and what the user is told about them.

mod closure;
#[cfg(feature = "wasm-functions")]
mod module;

pub use closure::Function;

use minnow_model::external::{Body, External, Signature};
use minnow_model::format::significant;
use minnow_model::{Diagnostic, ExternalCall, Node, NodeId, Options, Point, Problem, Severity};
use std::rc::Rc;

const MOST_DISAGREEMENTS: usize = 10;
/// `DERIVCHECK` tries this many calls of each function.
const MOST_CHECKED_CALLS: usize = 100;

/// What a host without a JavaScript engine can load.
pub fn load(signature: &Signature, code: Option<&[u8]>) -> Result<Rc<dyn Body>, String> {
    let name = &signature.name;
    match (&signature.file, code) {
        #[cfg(feature = "wasm-functions")]
        (Some(file), Some(code)) if file.to_lowercase().ends_with(".wasm") => {
            match module::ModuleBody::new(signature, code) {
                Ok(body) => Ok(Rc::new(body)),
                Err(cause) => Err(format!("the file `{file}` {cause}")),
            }
        }
        (Some(file), Some(_)) => Err(format!(
            "`{file}` cannot be run here: a .js file needs the playground or the npm package, and a .wasm file those or the command line"
        )),
        _ => Err(format!("no body is given for the external function `{name}`: name a .wasm or .js file with FROM")),
    }
}

/// The calls of each function.
fn calls(problem: &Problem) -> Vec<Vec<(NodeId, &ExternalCall)>> {
    let mut groups: Vec<Vec<(NodeId, &ExternalCall)>> = Vec::new();
    for id in problem.graph.ids() {
        if let Node::External(call) = &problem.graph[id] {
            match groups.iter_mut().find(|group| group[0].1.function == call.function) {
                Some(group) => group.push((id, call)),
                None => groups.push(vec![(id, call)]),
            }
        }
    }
    groups
}

/// `DIFFDELTA` and, before a solve, `DERIVCHECK`.
pub fn prepare(problem: &Problem, options: &Options, solves: bool) -> Vec<Diagnostic> {
    let mut messages = Vec::new();
    for group in calls(problem) {
        let (span, function) = (problem.graph.span(group[0].0), &group[0].1.function);
        function.set_relative_step(options.difference_step);
        if !function.has_derivative() {
            let (name, count) = (&function.signature.name, 2 * function.variable_places().len());
            let message = format!(
                "`{name}` has no derivative routine, so each gradient costs {count} more calls and is less exact"
            );
            messages.push(Diagnostic::note(span, message).hint("DIFFDELTA sets the step of the differences"));
        } else if options.check_derivatives && solves {
            messages.extend(check_derivative(problem, function, &group));
        }
    }
    messages
}

fn check_derivative(problem: &Problem, function: &External, calls: &[(NodeId, &ExternalCall)]) -> Vec<Diagnostic> {
    let variables = problem.start();
    let (states, rates): (Vec<f64>, Vec<f64>) =
        problem.dynamics.iter().flat_map(|it| &it.states).map(|state| (state.start, state.rate_start)).unzip();
    let time = problem.dynamics.as_ref().and_then(|dynamics| dynamics.times.first().copied()).unwrap_or(0.0);
    let nodes =
        problem.graph.values(Point { variables: &variables, states: &states, rates: &rates, time, interval: 0 });
    let signature = &function.signature;
    let mut is_checked = false;
    for (id, call) in calls.iter().take(MOST_CHECKED_CALLS) {
        let arguments: Vec<f64> = call.arguments.iter().map(|argument| nodes[argument.index()]).collect();
        let Some(found) = function.check_derivative(&arguments) else { continue };
        is_checked = true;
        let warnings = found.iter().take(MOST_DISAGREEMENTS).map(|it| {
            let result = if signature.is_indexed { format!("result {} of ", it.result + 1) } else { String::new() };
            let element = if signature.arguments[it.argument].is_indexed {
                format!("element {} of ", it.element + 1)
            } else {
                String::new()
            };
            let (name, routine, differenced) =
                (&signature.name, significant(it.routine, 7), significant(it.differenced, 7));
            let entry = format!("the derivative of {result}`{name}` by {element}argument {}", it.argument + 1);
            Diagnostic::warning(
                problem.graph.span(*id),
                format!("{entry} is {routine} by its routine, but {differenced} by differences"),
            )
        });
        if !found.is_empty() {
            return warnings.collect();
        }
    }
    let verdict = if is_checked {
        "agrees with differences at the starting point"
    } else {
        "cannot be checked: the function is undefined at the starting point"
    };
    vec![Diagnostic::note(
        problem.graph.span(calls[0].0),
        format!("the derivative routine of `{}` {verdict}", signature.name),
    )]
}

/// What the bodies that failed have said. That is an error unless the solver got round it.
pub fn failures(problem: &Problem, has_answer: bool) -> Vec<Diagnostic> {
    let failure = |group: Vec<(NodeId, &ExternalCall)>| {
        let (id, function) = (group[0].0, &group[0].1.function);
        let message = format!("the function `{}` failed: {}", function.signature.name, function.failure()?);
        let severity = if has_answer { Severity::Warning } else { Severity::Error };
        Some(Diagnostic { severity, ..Diagnostic::error(problem.graph.span(id), message) })
    };
    calls(problem).into_iter().filter_map(failure).collect()
}
