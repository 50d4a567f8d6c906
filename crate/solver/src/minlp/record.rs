//! What the decompositions tell the log about their subproblems.

use crate::lp::LinearProgram;
use minnow_model::Solution;
use minnow_model::options::NlpMethod;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PrimalKind {
    /// With the y-variables fixed.
    Feasible,
    /// The same, minimising the violation of the rows.
    Infeasible,
    /// With no variable fixed.
    Relaxed,
    /// With only the integers fixed: the search of `RFIX`.
    Joint,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MasterKind {
    Benders,
    /// The dual subproblem of cross decomposition.
    Dual,
    Outer,
    Penalty,
}

/// Solutions are those of the minimisation, with duals by the rows of the problem.
pub trait Recorder {
    fn primal(&mut self, iteration: u32, kind: PrimalKind, method: NlpMethod, solution: &Solution, seconds: f64);
    /// The program's first columns are the problem's variables.
    fn master(&mut self, iteration: u32, kind: MasterKind, program: &LinearProgram, solution: &Solution, seconds: f64);
}

pub(super) struct Unrecorded;

impl Recorder for Unrecorded {
    fn primal(&mut self, _: u32, _: PrimalKind, _: NlpMethod, _: &Solution, _: f64) {}

    fn master(&mut self, _: u32, _: MasterKind, _: &LinearProgram, _: &Solution, _: f64) {}
}
