//! A model of two variables, sampled around its answer for a picture.

use crate::{Entry, Landscape};
use minnow_model::{Point, Problem, Variable};

const SIDE: usize = 81;
const MOST_ROWS: usize = 40;
const MOST_NODES: usize = 2000;
/// The picture reaches this many times the answer's size beyond it, unless a bound is about as near.
const REACH: f64 = 1.5;
const FARTHEST_BOUND: f64 = 10.0;
const MARGIN: f64 = 0.08;

pub fn sample(problem: &Problem, answer: &[Entry]) -> Option<Landscape> {
    let [first, second] = &problem.variables[..] else { return None };
    if problem.dynamics.is_some() || problem.rows.len() > MOST_ROWS || problem.graph.len() > MOST_NODES {
        return None;
    }
    let centre = |index: usize| answer.get(index).map(|entry| entry.value).filter(|value| value.is_finite());
    let centre = [centre(0).unwrap_or(first.start), centre(1).unwrap_or(second.start)];
    // A variable that ends at zero says nothing of its scale; the other one may.
    let size = |own: f64, other: f64| own.abs().max(0.5 * other.abs()).max(1.0);
    let x = range(first, centre[0], size(centre[0], centre[1]));
    let y = range(second, centre[1], size(centre[1], centre[0]));
    let mut landscape = Landscape { x, y, objective: Vec::new(), limits: Vec::new() };
    for sample in 0..SIDE * SIDE {
        let along = |(from, to): (f64, f64), step: usize| from + (to - from) * step as f64 / (SIDE - 1) as f64;
        let point = [along(x, sample % SIDE), along(y, sample / SIDE)];
        let nodes = problem.graph.values(Point::of_variables(&point));
        landscape
            .objective
            .push(problem.objective.as_ref().map_or(0.0, |objective| objective.body.value(&point, &nodes)));
        let rows = problem.rows.iter().map(|row| (row.lower, row.body.value(&point, &nodes), row.upper));
        let bounds =
            problem.variables.iter().zip(point).map(|(variable, value)| (variable.lower, value, variable.upper));
        let sides = rows.chain(bounds).flat_map(|(lower, value, upper)| {
            [lower.is_finite().then_some(lower - value), upper.is_finite().then_some(value - upper)]
        });
        for (index, excess) in sides.flatten().enumerate() {
            landscape.limits.resize_with(landscape.limits.len().max(index + 1), Vec::new);
            landscape.limits[index].push(excess);
        }
    }
    Some(landscape)
}

fn range(variable: &Variable, centre: f64, size: f64) -> (f64, f64) {
    let end = |bound: f64, side: f64| {
        if (bound - centre).abs() <= FARTHEST_BOUND * size { bound } else { centre + side * REACH * size }
    };
    let (from, to) = (end(variable.lower, -1.0), end(variable.upper, 1.0));
    let margin = if to > from { MARGIN * (to - from) } else { size + from - to };
    (from - margin, to + margin)
}
