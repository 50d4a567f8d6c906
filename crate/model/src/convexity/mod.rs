//! Proving that a problem is convex, which is what turns a local answer into a global one.
//!
//! The proof may fail for a problem that is convex. It succeeds for one that is not only if a change of its
//! coefficients in their last place makes it so.

mod curvature;
mod quadratic;

pub use curvature::{Analysis, Curvature};
pub use quadratic::QuadraticForm;

use crate::{Expression, Problem, Span};

/// What is known of a problem's continuous relaxation.
#[derive(Clone, Debug)]
pub struct Convexity {
    pub of_cost: Curvature,
    pub of_rows: Vec<Curvature>,
    /// For each row, whether its lower and its upper side are needed. An equality that only defines a variable of
    /// the objective needs just the side that the objective presses on.
    pub needed_sides: Vec<(bool, bool)>,
    /// The first thing that stands in the way of a proof; `None` for a convex problem.
    pub doubt: Option<Doubt>,
}

#[derive(Clone, Debug)]
pub struct Doubt {
    pub span: Span,
    /// Completes "the model is not shown to be convex: ...".
    pub reason: String,
}

impl Convexity {
    pub fn of(problem: &Problem) -> Self {
        let analysis = Analysis::new(&problem.graph, |index| {
            problem
                .variables
                .get(index)
                .map_or((f64::NEG_INFINITY, f64::INFINITY), |variable| (variable.lower, variable.upper))
        });
        let cost = problem.cost();
        let of_cost = analysis.of_expression(&cost);
        let of_rows: Vec<Curvature> = problem.rows.iter().map(|row| analysis.of_expression(&row.body)).collect();
        let needed_sides = needed_sides(problem, &cost);
        let culprit = |body: &Expression, sign: f64| {
            let term =
                body.nonlinear.iter().find(|&&(id, weight)| !analysis.of_node(id).scaled(sign * weight).is_convex);
            term.map_or(Span::NONE, |&(id, _)| problem.graph.span(id))
        };
        let of_dynamics = problem.dynamics.as_ref().map(|dynamics| Doubt {
            span: dynamics.equations.first().map_or(Span::NONE, |equation| equation.span),
            reason: "it has differential equations".to_owned(),
        });
        let of_objective = problem.objective.as_ref().filter(|_| !of_cost.is_convex).map(|objective| Doubt {
            span: culprit(&cost, 1.0).or(objective.span),
            reason: "the rules do not cover the curvature of its objective".to_owned(),
        });
        let of_a_row = || {
            problem.rows.iter().zip(&of_rows).zip(&needed_sides).find_map(|((row, curvature), &(lower, upper))| {
                let sign = if upper && !curvature.is_convex {
                    1.0
                } else {
                    (lower && !curvature.is_concave).then_some(-1.0)?
                };
                let reason = match lower && upper {
                    true => format!("`{}` is nonlinear and holds on both sides", row.name),
                    false => format!("the rules do not cover the curvature of `{}`", row.name),
                };
                Some(Doubt { span: culprit(&row.body, sign).or(row.span), reason })
            })
        };
        let doubt = of_dynamics.or(of_objective).or_else(of_a_row);
        Convexity { of_cost, of_rows, needed_sides, doubt }
    }

    pub fn is_proven(&self) -> bool {
        self.doubt.is_none()
    }
}

fn needed_sides(problem: &Problem, cost: &Expression) -> Vec<(bool, bool)> {
    let mut uses = vec![0; problem.variables.len()];
    problem.rows.iter().flat_map(|row| &row.body.linear).for_each(|term| uses[term.0] += 1);
    let nonlinear_terms = problem.rows.iter().flat_map(|row| row.body.nodes()).chain(cost.nodes());
    for id in problem.graph.reachable(nonlinear_terms) {
        if let crate::Node::Variable(variable) = problem.graph[id] {
            uses[variable] += 2;
        }
    }
    let mut prices = vec![0.0; problem.variables.len()];
    cost.linear.iter().for_each(|&(variable, price)| prices[variable] = price);
    let sides = |row: &crate::Row| {
        // Such a variable moves freely the way that the objective wants, until this row stops it.
        let pressing = row.body.linear.iter().find(|&&(index, _)| {
            let variable = &problem.variables[index];
            let far_bound = if prices[index] > 0.0 { variable.lower } else { variable.upper };
            uses[index] == 1 && prices[index] != 0.0 && !variable.integer && far_bound.is_infinite()
        });
        match pressing {
            Some(&(variable, weight)) if row.lower == row.upper && !row.body.is_linear() => {
                (prices[variable] * weight > 0.0, prices[variable] * weight < 0.0)
            }
            _ => (row.lower.is_finite(), row.upper.is_finite()),
        }
    };
    problem.rows.iter().map(sides).collect()
}
