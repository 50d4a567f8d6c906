//! Whole numbers that the program does not declare: in continuous columns, and in the objective.

use crate::lp::{LinearProgram, TRACE, greatest_common_divisor};

/// A number this near a whole one, beside its size, is whole.
const WHOLE: f64 = 1e-12;
/// And never one that is further from it than this, lest a big-M hide a fraction.
const LARGEST_FRACTION: f64 = 1e-9;
const LARGEST_WHOLE: f64 = 1e12;
/// The costs are tried as multiples of one over each of these.
const DENOMINATORS: [f64; 8] = [1.0, 2.0, 10.0, 60.0, 100.0, 1e3, 1e4, 1e5];

pub fn is_whole(number: f64) -> bool {
    (number - number.round()).abs() <= (WHOLE * number.abs()).min(LARGEST_FRACTION) && number.abs() < LARGEST_WHOLE
}

/// The columns that are whole at every feasible point or, with `only_optima`, at some optimal one.
pub fn integral_columns(program: &LinearProgram, only_optima: bool) -> Vec<bool> {
    let (mut integral, columns) = (program.integer.clone(), program.rows.transpose());
    let fits = |limit: f64| limit.is_infinite() || is_whole(limit);
    let mut continuous_counts: Vec<usize> =
        (0..program.row_count()).map(|row| program.rows.line(row).filter(|entry| !integral[entry.0]).count()).collect();
    for column in (0..program.column_count()).filter(|&column| !program.integer[column]) {
        if !fits(program.lower[column]) || !fits(program.upper[column]) {
            continue;
        }
        let gives_whole_bounds = |(row, pivot): (usize, f64)| {
            continuous_counts[row] == 1
                && fits(program.row_lower[row] / pivot)
                && fits(program.row_upper[row] / pivot)
                && program.rows.line(row).all(|entry| is_whole(entry.1 / pivot))
        };
        let mut equations =
            columns.line(column).filter(|entry| program.row_lower[entry.0] == program.row_upper[entry.0]);
        if equations.any(gives_whole_bounds) || (only_optima && columns.line(column).all(gives_whole_bounds)) {
            integral[column] = true;
            columns.line(column).for_each(|(row, _)| continuous_counts[row] -= 1);
        }
    }
    integral
}

/// A number of which `cost * x` is always a multiple.
pub fn objective_step(program: &LinearProgram, integral: &[bool]) -> Option<f64> {
    let costs = || program.cost.iter().zip(integral).filter(|(cost, _)| **cost != 0.0);
    costs().all(|(_, &integral)| integral).then_some(())?;
    let smallest = costs().map(|(cost, _)| cost.abs()).reduce(f64::min)?;
    let mut factors = DENOMINATORS.into_iter().chain(DENOMINATORS.map(|denominator| denominator / smallest));
    let factor = factors.find(|factor| costs().all(|(cost, _)| is_whole(cost * factor)))?;
    Some(costs().map(|(cost, _)| (cost * factor).abs().round() as u64).fold(0, greatest_common_divisor) as f64 / factor)
}

/// A column that outweighs others in a row, as a switch does its flow, must be nearer a whole number than the `usual`.
pub fn tolerances(program: &LinearProgram, usual: f64) -> Vec<f64> {
    const HARMLESS_RATIO: f64 = 1e3;
    const TIGHTEST: f64 = 1e-13;
    let mut tolerances = vec![usual; program.column_count()];
    for row in 0..program.row_count() {
        let entries = program.rows.line(row).filter(|entry| entry.1.abs() >= TRACE);
        let continuous = entries.clone().filter(|entry| !program.integer[entry.0]);
        let smallest = || entries.map(|entry| entry.1.abs()).fold(f64::INFINITY, f64::min);
        let others = continuous.map(|entry| entry.1.abs()).reduce(f64::max).unwrap_or_else(smallest);
        for (column, value) in program.rows.line(row) {
            tolerances[column] = tolerances[column].min((usual * HARMLESS_RATIO * others / value.abs()).max(TIGHTEST));
        }
    }
    tolerances
}
