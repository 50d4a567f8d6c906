//! The problem in the method's standard form: equalities, and bounds on the unknowns.
//!
//! The unknowns are the variables and, after them, auxiliaries that each enter one row linearly. The restoration phase
//! has the same form with more auxiliaries and another cost.

use crate::nlp::model::{Model, Point};

/// Inequalities are widened by this share of `FTOL`, so that a feasible set without an interior gets one.
const WIDENING: f64 = 0.05;
const WIDEST: f64 = 1e-9;
/// A linear term of this weight times the barrier parameter keeps an unknown with one bound from drifting off.
pub(super) const DAMPING: f64 = 1e-5;

#[derive(Clone, Copy)]
pub(super) struct Auxiliary {
    pub row: usize,
    pub coefficient: f64,
    pub cost: f64,
}

/// One bound of an unknown. Its gap is `sign * (value - bound)`.
#[derive(Clone, Copy)]
pub(super) struct Side {
    pub unknown: usize,
    pub sign: f64,
    pub bound: f64,
    /// [`DAMPING`] for an unknown's only bound, else zero.
    pub damping: f64,
    /// How far `bound` lies outside the true one.
    pub widening: f64,
}

/// The term `sum(weights * (x - centre)²) / 2`, which stands in for the objective in the restoration phase.
#[derive(Clone)]
pub(super) struct Anchor {
    pub centre: Vec<f64>,
    pub weights: Vec<f64>,
}

#[derive(Clone)]
pub(super) struct Form {
    pub variable_count: usize,
    /// The slacks of the inequalities come first.
    pub auxiliaries: Vec<Auxiliary>,
    /// The right side of each row; zero if it has a slack.
    pub targets: Vec<f64>,
    /// Sorted by unknown.
    pub sides: Vec<Side>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub anchor: Option<Anchor>,
    /// The cost of a unit of violation, if the rows are elastic.
    pub price: Option<f64>,
}

/// A primal-dual point.
#[derive(Clone, Default)]
pub(super) struct Iterate {
    pub point: Point,
    pub unknowns: Vec<f64>,
    /// Kept beside the unknowns, since the difference from a large bound is lost in rounding.
    pub gaps: Vec<f64>,
    pub row_duals: Vec<f64>,
    pub side_duals: Vec<f64>,
    pub residuals: Vec<f64>,
    pub merit: Merit,
}

/// What the line search compares.
#[derive(Clone, Copy, Default)]
pub(super) struct Merit {
    /// The 1-norm of the residuals.
    pub violation: f64,
    pub cost: f64,
    /// What the barrier parameter multiplies.
    pub barrier: f64,
}

impl Merit {
    pub fn value(self, mu: f64) -> f64 {
        self.cost + mu * self.barrier
    }
}

impl Form {
    pub fn of(model: &Model, feasibility_tolerance: f64) -> Self {
        let bounds = &model.bounds;
        let mut form = Form {
            variable_count: model.variable_count(),
            auxiliaries: Vec::new(),
            targets: bounds.row_lower.clone(),
            sides: Vec::new(),
            lower: Vec::new(),
            upper: Vec::new(),
            anchor: None,
            price: None,
        };
        bounds.lower.iter().zip(&bounds.upper).for_each(|(&lower, &upper)| form.add_unknown(lower, upper));
        for row in (0..model.row_count()).filter(|&row| !bounds.is_equality(row)) {
            let margin = (WIDENING * feasibility_tolerance).min(WIDEST) * model.row_scales[row].min(1.0);
            form.targets[row] = 0.0;
            let slack = Auxiliary { row, coefficient: -1.0, cost: 0.0 };
            let known = form.sides.len();
            form.add_auxiliary(slack, bounds.row_lower[row] - margin, bounds.row_upper[row] + margin);
            form.sides[known..].iter_mut().for_each(|side| side.widening = margin);
        }
        form
    }

    pub fn add_auxiliary(&mut self, auxiliary: Auxiliary, lower: f64, upper: f64) {
        self.auxiliaries.push(auxiliary);
        self.add_unknown(lower, upper);
    }

    fn add_unknown(&mut self, lower: f64, upper: f64) {
        let (unknown, damping) = (self.lower.len(), if (upper - lower).is_finite() { 0.0 } else { DAMPING });
        let sides = [(1.0, lower), (-1.0, upper)].into_iter().filter(|side| side.1.is_finite());
        self.sides.extend(sides.map(|(sign, bound)| Side { unknown, sign, bound, damping, widening: 0.0 }));
        self.lower.push(lower);
        self.upper.push(upper);
    }

    pub fn unknown_count(&self) -> usize {
        self.lower.len()
    }

    pub fn gaps(&self, unknowns: &[f64]) -> Vec<f64> {
        let gap = |side: &Side| side.sign * (unknowns[side.unknown] - side.bound);
        self.sides.iter().map(|side| gap(side).max(f64::EPSILON * side.bound.abs()).max(1e-100)).collect()
    }

    /// Fills the residuals and the merit from the values of the functions.
    pub fn assess(&self, iterate: &mut Iterate) {
        let Iterate { point, unknowns, gaps, residuals, merit, .. } = iterate;
        residuals.clear();
        residuals.extend(point.rows.iter().zip(&self.targets).map(|(value, target)| value - target));
        merit.cost = match &self.anchor {
            None => point.objective,
            Some(Anchor { centre, weights }) => point
                .x
                .iter()
                .zip(centre)
                .zip(weights)
                .map(|((x, centre), weight)| 0.5 * weight * (x - centre).powi(2))
                .sum(),
        };
        for (auxiliary, value) in self.auxiliaries.iter().zip(&unknowns[self.variable_count..]) {
            residuals[auxiliary.row] += auxiliary.coefficient * value;
            merit.cost += auxiliary.cost * value;
        }
        merit.violation = residuals.iter().map(|residual| residual.abs()).sum();
        merit.barrier =
            self.sides.iter().zip(&*gaps).map(|(side, gap)| side.damping * gap).sum::<f64>() - log_sum(gaps);
    }

    pub fn cost_gradient(&self, point: &Point, gradient: &mut Vec<f64>) {
        gradient.clear();
        match &self.anchor {
            None => gradient.extend(&point.gradient),
            Some(Anchor { centre, weights }) => {
                gradient
                    .extend(point.x.iter().zip(centre).zip(weights).map(|((x, centre), weight)| weight * (x - centre)));
            }
        }
        gradient.extend(self.auxiliaries.iter().map(|auxiliary| auxiliary.cost));
    }
}

/// The sum of the logarithms, with one logarithm for several values where their product is in range.
fn log_sum(values: &[f64]) -> f64 {
    let of_chunk = |chunk: &[f64]| match chunk.iter().product::<f64>() {
        product if (1e-200..1e200).contains(&product) => product.ln(),
        _ => chunk.iter().map(|value| value.ln()).sum(),
    };
    values.chunks(8).map(of_chunk).sum()
}
