//! The objective, the rows and the violation at a point, straight from the expression graph.

use minnow_model::{Point, Problem, Row};
use minnow_solver::dae::Trajectory;

#[derive(Clone, Debug)]
pub struct Measurement {
    /// In the model's own sense.
    pub objective: f64,
    /// Infinite if anything is undefined.
    pub violation: f64,
    /// For a path constraint, where it is nearest to being violated.
    pub row_values: Vec<f64>,
    /// Divided by max(1, the row's largest term); negative for a row with room.
    pub row_violations: Vec<f64>,
    /// The value of each node of the graph, at the final time if there is one.
    pub nodes: Vec<f64>,
}

impl Measurement {
    /// A dynamic problem needs its trajectory at `x`.
    pub fn new(problem: &Problem, x: &[f64], trajectory: Option<&Trajectory>) -> Self {
        let count = problem.rows.len();
        let mut measurement = Measurement {
            objective: 0.0,
            violation: 0.0,
            row_values: vec![f64::NAN; count],
            row_violations: vec![f64::NEG_INFINITY; count],
            nodes: Vec::new(),
        };
        match trajectory {
            Some(trajectory) => measurement.follow(problem, x, trajectory),
            None => measurement.visit(problem, Point::of_variables(x), |_| true),
        }
        if let Some(objective) = &problem.objective {
            measurement.objective = objective.body.value(x, &measurement.nodes);
        }
        let of_variables = problem.variables.iter().zip(x).map(|(variable, &value)| {
            let fraction = if variable.integer { (value - value.round()).abs() } else { 0.0 };
            if value.is_finite() {
                fraction.max(variable.lower - value).max(value - variable.upper)
            } else {
                f64::INFINITY
            }
        });
        let floor = if measurement.objective.is_finite() { 0.0 } else { f64::INFINITY };
        measurement.violation = of_variables.chain(measurement.row_violations.iter().copied()).fold(floor, f64::max);
        measurement
    }

    /// Keeps the worst violation of each row that applies.
    pub(super) fn visit(&mut self, problem: &Problem, point: Point, applies: impl Fn(&Row) -> bool) {
        self.nodes = problem.graph.values(point);
        for (index, row) in problem.rows.iter().enumerate().filter(|(_, row)| applies(row)) {
            let terms = row.body.term_values(point.variables, &self.nodes);
            let (value, largest) =
                terms.fold((0.0, 1.0_f64), |(sum, largest), term| (sum + term, largest.max(term.abs())));
            let excess =
                if value.is_finite() { (row.lower - value).max(value - row.upper) / largest } else { f64::INFINITY };
            if excess >= self.row_violations[index] {
                (self.row_values[index], self.row_violations[index]) = (value, excess);
            }
        }
    }
}
