//! Outer approximation: the master has every variable, and a tangent of every nonlinear row at each primal solution.
//!
//! - OA (Duran and Grossmann, 1986; Fletcher and Leyffer, 1994) leaves out nonlinear equalities, but for a side that
//!   is shown to be convex.
//! - OA/ER (Kocis and Grossmann, 1987) relaxes each to the side that its multiplier presses on.
//! - OA/ER/AP (Viswanathan and Grossmann, 1990) also lets every tangent be violated at a price, starts from the
//!   relaxation, and goes on while its primal problems improve.

use super::MasterKind;
use super::decompose::Decomposition;
use super::master::{Master, Proposal};
use super::primal::{Primal, Verdict};
use super::search::Search;
use minnow_model::Stop;
use minnow_model::options::MinlpMethod;

/// A tangent's violation costs this many times its multiplier.
const PENALTY_FACTOR: f64 = 1e3;
/// Multipliers below this count as zero.
const SMALLEST_MULTIPLIER: f64 = 1e-8;
const PENALTY_PATIENCE: u32 = 3;

pub(super) struct Outer {
    variant: MinlpMethod,
    master: Master,
    integers: Vec<usize>,
    has_linear_cost: bool,
    is_convex: bool,
}

impl Outer {
    pub fn new(search: &Search, variant: MinlpMethod) -> Self {
        let mut program = search.model.linear_part();
        let cost = search.model.problem.cost();
        if cost.is_linear() {
            program.offset = cost.constant;
            cost.linear.iter().for_each(|&(variable, price)| program.cost[variable] = price);
        }
        let (master, integers) = (Master::new(program), search.integers());
        Outer { variant, master, integers, has_linear_cost: cost.is_linear(), is_convex: search.convexity.is_proven() }
    }

    /// Whether the lower and the upper side of a nonlinear row get a tangent.
    fn sides(&self, search: &Search, row: usize, dual: f64) -> (bool, bool) {
        let origin = search.model.origins[row];
        let (curvature, needed) = (search.convexity.of_rows[origin], search.convexity.needed_sides[origin]);
        if search.model.bounds.row_lower[row] < search.model.bounds.row_upper[row] || needed != (true, true) {
            needed
        } else if self.variant == MinlpMethod::Oa {
            (curvature.is_concave, curvature.is_convex)
        } else {
            (dual > SMALLEST_MULTIPLIER, dual < -SMALLEST_MULTIPLIER)
        }
    }
}

impl Decomposition for Outer {
    fn name(&self) -> &'static str {
        self.variant.name()
    }

    fn fixed(&self) -> &[usize] {
        &self.integers
    }

    fn starts_relaxed(&self) -> bool {
        self.variant == MinlpMethod::OaErAp
    }

    fn excludes_choices(&self) -> bool {
        // Excluding a general integer costs two binaries, so that waits until the master repeats itself.
        self.integers.iter().all(|&column| self.master.program.upper[column] - self.master.program.lower[column] <= 1.0)
    }

    fn exclude(&mut self, x: &[f64]) -> bool {
        self.master.exclude(&self.integers, x)
    }

    fn learn(&mut self, search: &Search, primal: &Primal) {
        let Some(at) = primal.tangent.as_ref().filter(|_| self.is_convex || primal.verdict != Verdict::Unsettled)
        else {
            return;
        };
        if !self.has_linear_cost {
            self.master.add_cost_cut(at.cut(at.cost, at.gradient.iter().copied().enumerate()));
        }
        for (row, &dual) in primal.row_duals.iter().enumerate().filter(|(row, _)| !search.model.is_linear(*row)) {
            let (lower, upper) = self.sides(search, row, dual);
            let sides = [(false, lower), (true, upper)].into_iter().filter(|side| side.1);
            for mut cut in sides.filter_map(|(is_upper, _)| at.row_cut(row, is_upper, &search.model.bounds)) {
                if self.variant == MinlpMethod::OaErAp {
                    // The multipliers of an infeasible problem are not in the units of the cost.
                    let price =
                        if primal.verdict == Verdict::Optimal { dual.abs() } else { dual.abs() * at.cost.abs() };
                    let excess =
                        self.master.program.add_column(PENALTY_FACTOR * price.max(1.0), 0.0, f64::INFINITY, false);
                    cut.terms.push((excess, -1.0));
                }
                cut.add_to(&mut self.master.program);
            }
        }
    }

    fn propose(&mut self, search: &mut Search, last: &Primal) -> Result<Proposal, Stop> {
        let kind = if self.variant == MinlpMethod::OaErAp { MasterKind::Penalty } else { MasterKind::Outer };
        self.master.solve(search, kind, self.has_linear_cost || self.master.has_cost_cut(), &last.x)
    }

    fn patience(&self) -> u32 {
        if self.variant == MinlpMethod::OaErAp && !self.is_convex { PENALTY_PATIENCE } else { 0 }
    }
}
