//! Generalized Cross Decomposition (Holmberg, 1990).
//!
//! Primal and dual subproblems hand each other y-values and multipliers. The dual subproblem minimises the latest
//! Lagrangian alone, so it stays small. Benders' master problem is solved only when a convergence test fails.

use super::MasterKind;
use super::benders::{Benders, lagrangian};
use super::decompose::Decomposition;
use super::master::{Master, Proposal};
use super::primal::{Primal, Verdict};
use super::search::Search;
use crate::model::Cut;
use minnow_model::Stop;

/// A test must be passed by this share of the numbers in it, or the subproblems could go round for ever.
const TEST_MARGIN: f64 = 1e-6;

pub(super) struct Cross {
    benders: Benders,
    /// The master's rows without any cut.
    choices: Master,
    /// Each cut, and whether it bounds the cost.
    cuts: Vec<(Cut, bool)>,
    /// The cost and the rows at each solution of a dual subproblem.
    dual_points: Vec<(f64, Vec<f64>)>,
    /// The best value of a dual subproblem.
    dual_bound: f64,
    has_new_multipliers: bool,
}

impl Cross {
    pub fn new(search: &Search) -> Self {
        let benders = Benders::new(search);
        let choices = benders.master.clone();
        Cross {
            benders,
            choices,
            cuts: Vec::new(),
            dual_points: Vec::new(),
            dual_bound: f64::NEG_INFINITY,
            has_new_multipliers: false,
        }
    }

    /// CTD, and CTDU for a ray: the multipliers can raise the dual bound only if they do so at every known point.
    fn passes_dual_test(&self, search: &Search, primal: &Primal) -> bool {
        let multipliers = self.benders.multipliers(search, primal);
        let (weight, needed) = if primal.verdict == Verdict::Optimal { (1.0, self.dual_bound) } else { (0.0, 0.0) };
        let exceeds = |value: f64| value - TEST_MARGIN * value.abs().max(1.0) > needed;
        self.dual_points.iter().all(|(cost, rows)| exceeds(lagrangian(weight, *cost, rows, &multipliers)))
    }

    /// CTP: the choice can give a better point only if every cut allows one there.
    fn passes_primal_test(&self, search: &Search, x: &[f64]) -> bool {
        self.cuts.iter().all(|(cut, bounds_cost)| {
            let excess = cut.excess(x);
            if *bounds_cost { excess + TEST_MARGIN * excess.abs().max(1.0) < search.upper() } else { excess <= 0.0 }
        })
    }

    /// A choice that passes the primal test, if the dual subproblem gives one.
    fn dual_subproblem(&mut self, search: &mut Search, last: &Primal) -> Result<Option<Proposal>, Stop> {
        let Some((cut, bounds_cost)) = self.cuts.last().cloned() else { return Ok(None) };
        let mut subproblem = self.choices.clone();
        subproblem.add_cost_cut(cut);
        let Proposal::Choice { x, cost, bound } = subproblem.solve(search, MasterKind::Dual, bounds_cost, &last.x)?
        else {
            return Ok(Some(Proposal::Exhausted));
        };
        self.dual_bound = self.dual_bound.max(bound);
        // The primal solution minimises the Lagrangian in x.
        let mut point = last.x.clone();
        self.benders.fixed().iter().for_each(|&variable| point[variable] = x[variable]);
        let mut rows = vec![0.0; search.model.origins.len()];
        if let Ok(cost) = search.model.functions.values(&point, &mut rows) {
            self.dual_points.push((cost, rows));
        }
        search.lower = search.lower.max(bound);
        Ok((bound >= search.cutoff() || self.passes_primal_test(search, &x)).then_some(Proposal::Choice {
            x,
            cost,
            bound,
        }))
    }
}

impl Decomposition for Cross {
    fn name(&self) -> &'static str {
        "GCD"
    }

    fn fixed(&self) -> &[usize] {
        self.benders.fixed()
    }

    fn excludes_choices(&self) -> bool {
        self.benders.excludes_choices()
    }

    fn exclude(&mut self, x: &[f64]) -> bool {
        self.benders.exclude(x) && self.choices.exclude(self.benders.fixed(), x)
    }

    fn learn(&mut self, search: &Search, primal: &Primal) {
        self.benders.learn(search, primal);
        let cut = self.benders.cut(search, primal);
        self.has_new_multipliers = cut.is_some();
        self.cuts.extend(cut.map(|cut| (cut, primal.verdict == Verdict::Optimal)));
    }

    fn propose(&mut self, search: &mut Search, last: &Primal) -> Result<Proposal, Stop> {
        let failed = if !(std::mem::take(&mut self.has_new_multipliers) && self.passes_dual_test(search, last)) {
            "dual"
        } else if let Some(proposal) = self.dual_subproblem(search, last)? {
            return Ok(proposal);
        } else {
            "primal"
        };
        search.monitor.log(format_args!("GCD The {failed} convergence test fails, so the master problem is solved."));
        self.benders.propose(search, last)
    }
}
