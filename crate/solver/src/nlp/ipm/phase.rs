//! The state of the method on one [`Form`], and its Newton steps.

use super::barrier::Barrier;
use super::filter::Filter;
use super::form::{Form, Iterate};
use super::search::Search;
use super::secant::LimitedMemory;
use super::system::{Curvature, Step, System};
use crate::linalg::vector::{difference, larger, max_norm, smaller};
use crate::nlp::model::Model;
use crate::nlp::run::Run;

/// An entry of the Lagrangian's gradient whose terms are larger than this is measured against them. Scaling all entries
/// by the mean dual would let a few degenerate rows hide the error in the others.
const USUAL_TERMS: f64 = 100.0;
/// The multiple of the barrier parameter that a widening times its dual is cut back to.
const NARROWED_PRODUCT: f64 = 5.0;
const NEAR_SHARE: f64 = 1e-4;

pub(super) struct Phase {
    pub form: Form,
    pub now: Iterate,
    /// After a step, the iterate before it.
    pub trial: Iterate,
    pub step: Step,
    pub curvature: Curvature,
    pub barrier: Barrier,
    pub filter: Filter,
    pub search: Search,
    /// The Lagrangian's gradient at `now`, without the terms of the bounds.
    pub gradient: Vec<f64>,
    /// The sum of the magnitudes of each entry's terms.
    gradient_terms: Vec<f64>,
    /// For each side, the product of gap and dual that the step aims at.
    pub products: Vec<f64>,
}

/// The errors of the primal-dual equations, in the maximum norm.
#[derive(Clone, Copy)]
pub(super) struct Residuals {
    pub dual: f64,
    pub primal: f64,
    pub least_product: f64,
    pub mean_product: f64,
    pub largest_product: f64,
}

impl Residuals {
    pub fn error(self, mu: f64) -> f64 {
        let off_centre = (self.largest_product - mu).max(mu - self.least_product);
        self.dual.max(self.primal).max(off_centre)
    }
}

impl Phase {
    /// `now` has its functions evaluated, and its unknowns, gaps and duals set.
    pub fn new(model: &Model, form: Form, mut now: Iterate, barrier: Barrier) -> Self {
        form.assess(&mut now);
        // The first quasi-Newton step is no longer than `x`.
        let first_curvature = (max_norm(&now.point.gradient) / max_norm(&now.point.x).max(1.0)).max(1.0);
        let mut phase = Phase {
            filter: Filter::new(now.merit.violation, model.functions.noise()),
            products: vec![0.0; form.sides.len()],
            form,
            trial: now.clone(),
            now,
            step: Step::default(),
            curvature: match &model.hessian {
                Some(pattern) => Curvature::Exact(vec![0.0; pattern.entry_count()]),
                None => Curvature::Secant(LimitedMemory::new(first_curvature)),
            },
            barrier,
            search: Search::default(),
            gradient: Vec::new(),
            gradient_terms: Vec::new(),
        };
        phase.refresh(model);
        phase
    }

    /// Follows a change of `now`.
    pub fn refresh(&mut self, model: &Model) {
        let Phase { form, now, gradient, gradient_terms: terms, .. } = self;
        form.cost_gradient(&now.point, gradient);
        terms.clear();
        terms.extend(gradient.iter().map(|slope| slope.abs()));
        let mut subtract = |unknown: usize, term: f64| {
            gradient[unknown] -= term;
            terms[unknown] += term.abs();
        };
        for (row, dual) in now.row_duals.iter().enumerate() {
            model.jacobian.entries(row, &now.point.jacobian).for_each(|(index, slope)| subtract(index, dual * slope));
        }
        for (index, auxiliary) in form.auxiliaries.iter().enumerate() {
            subtract(form.variable_count + index, auxiliary.coefficient * now.row_duals[auxiliary.row]);
        }
    }

    /// Takes back the widening of each inequality as far as its dual makes it show in the objective. The dual of a row
    /// that is widened for want of an interior is the barrier parameter over the widening, so such a row stays as it is.
    pub fn narrow_inequalities(&mut self, model: &Model) {
        let Phase { form, now, barrier, .. } = self;
        let (mut has_changed, allowed) = (false, NARROWED_PRODUCT * barrier.mu.max(barrier.floor));
        let slacks = form.sides.iter_mut().zip(&now.side_duals).filter(|(side, _)| side.widening > 0.0);
        for (side, dual) in slacks.filter(|(side, dual)| *dual * side.widening > 2.0 * allowed) {
            let change = side.sign * (side.widening - allowed / dual);
            (side.widening, side.bound, has_changed) = (allowed / dual, side.bound + change, true);
            now.unknowns[side.unknown] += change;
            let bounds = if side.sign > 0.0 { &mut form.lower } else { &mut form.upper };
            bounds[side.unknown] = side.bound;
        }
        if has_changed {
            form.assess(now);
            self.filter.clear();
            self.refresh(model);
        }
    }

    /// The last Hessian of the Lagrangian, or nothing.
    pub fn hessian(&self) -> &[f64] {
        if let Curvature::Exact(entries) = &self.curvature { entries } else { &[] }
    }

    /// The last Hessian if the step since then was too short to have changed it, or nothing.
    pub fn current_hessian(&self) -> &[f64] {
        let mut moves = self.now.point.x.iter().zip(&self.trial.point.x);
        let is_near = moves.all(|(new, old)| (new - old).abs() <= NEAR_SHARE * new.abs().max(1.0));
        if is_near { self.hessian() } else { &[] }
    }

    pub fn residuals(&self) -> Residuals {
        let Iterate { gaps, side_duals, residuals, .. } = &self.now;
        let (mut least, mut largest, mut total) = (f64::INFINITY, 0.0, 0.0);
        let (mut dual_error, mut sides) = (0.0, self.form.sides.iter().zip(side_duals).zip(gaps).peekable());
        for (unknown, (&slope, &size)) in self.gradient.iter().zip(&self.gradient_terms).enumerate() {
            let mut slope = slope;
            while let Some(((side, dual), gap)) = sides.next_if(|entry| entry.0.0.unknown == unknown) {
                slope -= side.sign * (dual - side.damping * self.barrier.mu);
                let product = dual * gap;
                (least, largest, total) = (smaller(least, product), larger(largest, product), total + product);
            }
            dual_error = larger(dual_error, slope.abs() / larger(size / USUAL_TERMS, 1.0));
        }
        Residuals {
            dual: dual_error,
            primal: max_norm(residuals),
            least_product: least,
            mean_product: total / gaps.len().max(1) as f64,
            largest_product: largest,
        }
    }

    /// Evaluates the Hessian at `now`. Where it is undefined, the step goes without it.
    pub fn update_hessian(&mut self, model: &mut Model) {
        let weight = if self.form.anchor.is_some() { 0.0 } else { 1.0 };
        if let Curvature::Exact(entries) = &mut self.curvature
            && model.second_derivatives(&self.now.point.x, weight, &self.now.row_duals, entries).is_err()
        {
            entries.fill(0.0);
        }
    }

    /// Teaches a quasi-Newton matrix the step from `trial` to `now`.
    pub fn learn_curvature(&mut self, model: &Model) {
        if let Curvature::Secant(memory) = &mut self.curvature {
            let (old, new) = (&self.trial.point, &self.now.point);
            let [before, after] = [old, new].map(|point| point.reduced_gradient(&model.jacobian, &self.now.row_duals));
            let mut change = difference(&after, &before);
            if self.form.anchor.is_some() {
                change = difference(&change, &difference(&new.gradient, &old.gradient));
            }
            memory.update(difference(&new.x, &old.x), change);
        }
    }

    /// Factorises the Newton system and finds the step, choosing the barrier parameter on the way if it is free.
    pub fn find_step(&mut self, run: &mut Run, system: &mut System, residuals: Residuals) -> Option<()> {
        self.update_hessian(&mut run.model);
        system.load(&run.model, &self.form, &self.now, Some(&self.curvature));
        let Phase { form, now, gradient, products, step, barrier, .. } = self;
        let mu = barrier.mu;
        products.fill(if barrier.is_free { 0.0 } else { mu });
        let solve = |system: &mut System| newton_step(system, form, now, gradient, products, &now.residuals, step);
        system.factorise_and(form, mu, run.monitor, solve)?;
        if self.barrier.is_free {
            self.probe(system, residuals);
        }
        Some(())
    }

    /// Solves for the current `products` with the last factorisation.
    pub fn aim(&mut self, system: &mut System, residuals: Option<&[f64]>) {
        let residuals = residuals.unwrap_or(&self.now.residuals);
        newton_step(system, &self.form, &self.now, &self.gradient, &self.products, residuals, &mut self.step);
    }

    /// The longest primal and dual steps that use up no more than `share` of any gap or dual.
    pub fn longest_steps(&self, share: f64) -> (f64, f64) {
        let (mut primal, mut dual) = (1.0, 1.0);
        for (index, side) in self.form.sides.iter().enumerate() {
            let (closing, room) = (-side.sign * self.step.unknowns[side.unknown], share * self.now.gaps[index]);
            if primal * closing > room {
                primal = room / closing;
            }
            let (closing, room) = (-self.step.side_duals[index], share * self.now.side_duals[index]);
            if dual * closing > room {
                dual = room / closing;
            }
        }
        (primal, dual)
    }
}

fn newton_step(
    system: &mut System,
    form: &Form,
    now: &Iterate,
    gradient: &[f64],
    products: &[f64],
    residuals: &[f64],
    step: &mut Step,
) -> f64 {
    step.unknowns.clear();
    step.unknowns.extend(gradient);
    for ((side, product), gap) in form.sides.iter().zip(products).zip(&now.gaps) {
        step.unknowns[side.unknown] -= side.sign * (product / gap - side.damping * product.max(0.0));
    }
    let error = system.solve(form, residuals, step);
    step.side_duals.clear();
    step.side_duals.extend(form.sides.iter().enumerate().map(|(index, side)| {
        let dual = now.side_duals[index];
        (products[index] - dual * side.sign * step.unknowns[side.unknown]) / now.gaps[index] - dual
    }));
    error
}
