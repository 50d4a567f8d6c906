//! Which solver a problem goes to.

mod dynamic;
mod linear;
mod mixed;
mod nonlinear;
mod scaled;

use crate::answer::Answer;
use crate::pipeline::Job;
use linear::Ranges;
use minnow_model::options::LpMethod;
use minnow_model::presolve::Presolved;
use minnow_model::{Class, Monitor, Options, Problem, Sense, Solution, Status};
use minnow_solver::dae::Trajectory;
use minnow_solver::multistart::LocalOptimum;

pub struct Outcome {
    pub solution: Solution,
    /// After [`Outcome::restore`], the duals of the presolved problem's rows.
    pub presolved_duals: Vec<f64>,
    pub solver: Option<&'static str>,
    pub trajectory: Option<Trajectory>,
    pub optima: Vec<LocalOptimum>,
    pub ranges: Option<Ranges>,
}

impl Outcome {
    pub fn new(solution: Solution, solver: Option<&'static str>) -> Self {
        Outcome { solution, presolved_duals: Vec::new(), solver, trajectory: None, optima: Vec::new(), ranges: None }
    }

    /// Turns the solution of the presolved problem into one of the original.
    pub fn restore(mut self, presolved: &Presolved) -> Self {
        self.presolved_duals.clone_from(&self.solution.row_duals);
        presolved.restore(&mut self.solution);
        self
    }
}

/// Whether a second status and cost tell the user more than the first.
pub fn is_improvement(second: (Status, f64), first: (Status, f64)) -> bool {
    let rank = |status: Status| match status {
        Status::Optimal | Status::Unbounded | Status::Simulated => 5,
        Status::LocallyOptimal => 4,
        Status::Feasible => 3,
        Status::Infeasible => 2,
        Status::LocallyInfeasible => 1,
        Status::Unknown | Status::Invalid => 0,
    };
    let is_worse_point = first.0.has_point() && first.1 < second.1;
    rank(second.0) > rank(first.0) || (rank(second.0) == rank(first.0) && !is_worse_point)
}

/// The solution is one of the presolved problem.
pub fn solve(job: &mut Job, original: &Problem, presolved: &Presolved, class: Class, monitor: Monitor) -> Outcome {
    let (problem, options) = (presolved.problem(), job.options);
    if problem.sense() == Sense::Maximize && !options.simulate {
        monitor
            .log(format_args!("The solvers minimise, so a cost in their progress lines is the objective's negative."));
    }
    if let Err(stop) = monitor.check() {
        return Outcome::new(Solution::without_point(Status::Unknown, stop), None);
    }
    match (class, options.lp) {
        (Class::Dae, _) => dynamic::simulate(job, problem, monitor),
        _ if options.simulate => dynamic::simulate(job, problem, monitor),
        (Class::Lp, LpMethod::Nonlinear(method)) => {
            let outcome = nonlinear::solve(job, problem, &Options { nlp: Some(method), ..options.clone() }, monitor);
            linear::add_findings(job, original, presolved, outcome, monitor)
        }
        (Class::Milp, _) if options.just_primal => scaled::solve(job, problem, monitor),
        (Class::Lp | Class::Milp, _) => {
            let outcome = linear::solve(job, problem, class, monitor);
            linear::add_findings(job, original, presolved, outcome, monitor)
        }
        (Class::Nlp | Class::NlpDae | Class::Minlp | Class::MinlpDae, _) => scaled::solve(job, problem, monitor),
    }
}

/// A more careful solve after the verifier has doubted `first`. The solution is one of the original problem.
pub fn solve_again(
    job: &mut Job,
    original: &Problem,
    presolved: &Presolved,
    first: &Answer,
    monitor: Monitor,
) -> Option<Outcome> {
    monitor.check().ok()?;
    if original.dynamics.is_some() {
        dynamic::solve_again(job, original, first, monitor)
    } else if presolved.problem().is_linear() {
        linear::solve_again(job, original, presolved, &first.solution, monitor)
    } else {
        scaled::solve_again(job, presolved.problem(), &first.solution, monitor)
            .map(|outcome| outcome.restore(presolved))
    }
}
