//! Linear and mixed-integer linear programs, their ranges and their conflicts.

use super::Outcome;
use crate::Report;
use crate::output;
use crate::pipeline::Job;
use minnow_model::format::significant;
use minnow_model::options::LpMethod;
use minnow_model::presolve::Presolved;
use minnow_model::{Class, Detail, Diagnostic, Monitor, Problem, Sense, Severity, Solution, Span, Status};
use minnow_solver::lp::{self, Conflict, LinearProgram, Ranging};
use minnow_solver::milp;

/// The editor underlines this many members of a conflict; the log lists them all.
const MOST_UNDERLINED: usize = 50;

pub struct Ranges(Ranging);

pub fn solve(job: &mut Job, problem: &Problem, class: Class, monitor: Monitor) -> Outcome {
    let program = LinearProgram::of(problem);
    match class {
        Class::Lp => Outcome::new(lp::solve(&program, job.options, monitor), Some("SIMPLEX")),
        _ => Outcome::new(milp::solve(&program, job.options, monitor), Some("BC")),
    }
}

/// A more careful solve after the verifier has doubted `first`. The solution is one of the original problem.
pub fn solve_again(
    _job: &mut Job,
    _original: &Problem,
    _presolved: &Presolved,
    _first: &Solution,
    _monitor: Monitor,
) -> Option<Outcome> {
    None
}

/// Ranges, conflicts and files are about the model's own rows, not those that presolve leaves.
pub fn add_findings(
    job: &mut Job,
    original: &Problem,
    presolved: &Presolved,
    mut outcome: Outcome,
    monitor: Monitor,
) -> Outcome {
    let options = job.options;
    let whole =
        presolved.unreduced().or(original.is_linear().then_some(original)).filter(|problem| problem.is_linear());
    let is_continuous = original.variables.iter().all(|variable| !variable.integer);
    let solver = match options.lp {
        LpMethod::Simplex(name) if is_continuous => name,
        _ => options.mip,
    };
    if let Err(failure) = output::write_linear(whole.unwrap_or(presolved.problem()), "pri", solver, options, job.files)
    {
        job.diagnostics.push(Diagnostic { severity: Severity::Warning, ..failure });
    }
    if options.ranging && outcome.solution.status.has_point() {
        let program = whole.filter(|_| is_continuous).map(LinearProgram::of);
        outcome.ranges = program.and_then(|program| lp::ranging(&program, options, monitor)).map(Ranges);
        if outcome.ranges.is_none() {
            job.diagnostics
                .push(Diagnostic::note(Span::NONE, "RANGING needs the optimal basis of an LP, and there is none"));
        }
    }
    if let Some(problem) = whole.filter(|_| outcome.solution.status == Status::Infeasible)
        && let Some(conflict) = lp::conflict(&LinearProgram::of(problem), options, monitor)
    {
        explain_conflict(job, problem, &conflict);
    }
    outcome
}

fn explain_conflict(job: &mut Job, problem: &Problem, conflict: &Conflict) {
    let rows = conflict
        .rows
        .iter()
        .map(|&row| (problem.rows[row].span, format!("the constraint `{}`", problem.rows[row].name)));
    let bound = |&index: &usize, is_upper: bool| {
        let variable = &problem.variables[index];
        let (span, sign, value) = if is_upper {
            (variable.upper_span, "<=", variable.upper)
        } else {
            (variable.lower_span, ">=", variable.lower)
        };
        (span.or(variable.span), format!("the bound `{} {sign} {}`", variable.name, significant(value, 10)))
    };
    let lower = conflict.lower_bounds.iter().map(|index| bound(index, false));
    let members: Vec<(Span, String)> =
        rows.chain(lower).chain(conflict.upper_bounds.iter().map(|index| bound(index, true))).collect();
    let with = if conflict.needs_integrality { " with whole numbers" } else { "" };
    let rest = if conflict.is_irreducible { "; without any one of them, the rest can" } else { "" };
    let mut text = match members.len() {
        1 => format!("This cannot hold{with}:\n"),
        count => format!("These {count} cannot all hold{with}{rest}:\n"),
    };
    text.extend(members.iter().map(|member| format!("  {}\n", member.1)));
    job.journal.write(Detail::Heading, &text);
    let count = members.len();
    job.diagnostics.extend(members.into_iter().take(MOST_UNDERLINED).map(|(span, member)| {
        match count {
            1 => Diagnostic::warning(span, format!("{member} cannot hold{with}")),
            _ => Diagnostic::warning(span, format!("{member} is one of {count} that cannot all hold{with}"))
                .hint("the log lists them"),
        }
    }));
}

impl Ranges {
    pub fn add_to(self, report: &mut Report) {
        let finite =
            |(from, to): (f64, f64)| Some((from.is_finite().then_some(from + 0.0), to.is_finite().then_some(to + 0.0)));
        for (entry, (from, to)) in report.variables.iter_mut().zip(self.0.costs) {
            entry.range = finite(if report.sense == Sense::Maximize { (-to, -from) } else { (from, to) });
        }
        for (entry, range) in report.constraints.iter_mut().zip(self.0.rows) {
            entry.range = finite(range);
        }
    }
}
