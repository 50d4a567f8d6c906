//! Nonlinear programs: an interior-point method, sequential quadratic programming, and Optex.

mod bounds;
mod descent;
mod driver;
mod ipm;
mod model;
pub mod optex;
mod optimality;
mod qp;
mod reduction;
mod run;
mod sqp;
mod start;
mod strategy;

pub use bounds::Bounds;

use driver::Task;
use minnow_model::options::NlpMethod;
use minnow_model::{Functions, Monitor, Options, Solution};

/// Finds a local minimum from `start`, and says which method found it.
///
/// The duals are given with `LocallyOptimal` alone; that of a fixed variable is the objective's derivative by its value.
/// `Infeasible` is proven by the bounds. If the functions are undefined wherever a start was sought, the status is
/// `Unknown` with no point, and [`Functions::explain_failure`] says why.
pub fn solve(
    functions: &mut dyn Functions,
    bounds: &Bounds,
    start: &[f64],
    options: &Options,
    monitor: Monitor,
) -> (Solution, NlpMethod) {
    Task { bounds, start, row_duals: &[], options, monitor, is_subproblem: false }.solve(functions)
}

/// [`solve`] for one of many related problems. It starts at `from.x`, with `from.row_duals` unless they are empty, and
/// does not ask a second method to confirm local infeasibility.
pub fn solve_warm(
    functions: &mut dyn Functions,
    bounds: &Bounds,
    from: &Solution,
    options: &Options,
    monitor: Monitor,
) -> (Solution, NlpMethod) {
    Task { bounds, start: &from.x, row_duals: &from.row_duals, options, monitor, is_subproblem: true }.solve(functions)
}
