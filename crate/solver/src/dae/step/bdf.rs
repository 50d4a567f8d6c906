//! Backward differentiation formulas of orders 1 to 5 with variable coefficients, on divided differences (Hairer,
//! Nørsett and Wanner, Solving Ordinary Differential Equations I, III.5), for `F(t, z, z') = 0` as in Brenan, Campbell
//! and Petzold, Numerical Solution of Initial-Value Problems in Differential-Algebraic Equations, chapter 5.
//!
//! With the predictor P and the correction e, the new states are `P(t) + e` and their rates `P'(t) + c e`.

use super::polynomial::MOST_TERMS;
use super::scales::Norm;
use super::{Rejection, Site, Stepper, add_scaled};
use crate::dae::fault::Fault;

const HIGHEST_ORDER: usize = 5;
const MOST_ITERATIONS: usize = 4;
/// The share of the tolerance that is left to Newton's method.
const NEWTON_SHARE: f64 = 0.1;
const SLOWEST_CONTRACTION: f64 = 0.8;
/// The matrix is factored again when `c` has changed by this share,
const WEIGHT_DRIFT: f64 = 0.15;
/// and the Jacobian is evaluated again after this many steps.
const JACOBIAN_LIFE: usize = 20;
/// The error that the next step aims for.
const TARGET_ERROR: f64 = 0.3;
/// A step keeps its size unless it can grow by this much: even steps are stable and keep the matrix.
const LEAST_GROWTH: f64 = 1.25;
/// By order, from 1.
const MOST_GROWTH: [f64; HIGHEST_ORDER] = [10.0, 4.0, 2.5, 2.0, 2.0];
/// No round number: steps that are all multiples of an input's period would see a constant.
const FIRST_STEP_SHARE: f64 = 1e-4 * std::f64::consts::LN_2;

#[derive(Default)]
pub struct Bdf {
    order: usize,
    steps_at_order: usize,
    steps_at_size: usize,
    failures: usize,
    factored_weight: Option<f64>,
    /// `None` when there is no usable Jacobian.
    jacobian_age: Option<usize>,
    contraction: f64,
    residuals: Vec<f64>,
    change: Vec<f64>,
    correction: Vec<f64>,
    tangent_residuals: Vec<f64>,
    tangent_correction: Vec<f64>,
    work: Vec<f64>,
}

impl Stepper for Bdf {
    fn restart(&mut self, length: f64) -> f64 {
        (self.order, self.steps_at_order, self.steps_at_size, self.failures) = (1, 0, 0, 0);
        (self.factored_weight, self.jacobian_age) = (None, None);
        FIRST_STEP_SHARE * length
    }

    fn step(&mut self, mut site: Site, time: f64) -> Result<f64, Rejection> {
        let (order, size) = (self.order, time - site.polynomial.end);
        let distances = site.polynomial.ages.map(|age| size + age);
        let weight = distances[..order].iter().map(|distance| distance.recip()).sum();
        let mut outcome = self.correct(&mut site, time, weight);
        if outcome.is_err() && self.jacobian_age.is_some_and(|age| age > 0) {
            self.jacobian_age = None;
            outcome = self.correct(&mut site, time, weight);
        }
        outcome.inspect_err(|_| self.jacobian_age = None)?;

        // The correction over this product is the new difference of the next higher degree.
        let product = |terms: usize| distances[..terms].iter().product::<f64>();
        let constant = size / distances[order];
        let mut error = site.scales.norm(&self.correction, site.cursor.states());
        if error.size * constant <= 1.0 && site.cursor.width > 0 {
            error = error.larger(self.correct_tangents(&mut site, size, weight)?);
        }
        error.size *= constant;
        if error.size > 1.0 {
            return Err(self.reject(error));
        }

        let can_rise = order < HIGHEST_ORDER && self.steps_at_order >= order;
        let higher = can_rise.then(|| {
            size * product(order + 1) / distances[order + 1] * self.next_difference(&site, product(order + 1))
        });
        let polynomial = &mut *site.polynomial;
        for (terms, correction) in
            [(&mut polynomial.states, &self.correction), (&mut polynomial.tangents, &self.tangent_correction)]
        {
            let scale = product(order + 1).recip();
            terms[order + 1].iter_mut().zip(correction).for_each(|(term, correction)| *term = scale * correction);
            for degree in (0..=order).rev() {
                let (lower, higher) = terms.split_at_mut(degree + 1);
                add_scaled(&mut lower[degree], distances[degree], &higher[0]);
            }
        }
        polynomial.ages[1..].copy_from_slice(&distances[..MOST_TERMS - 1]);
        (polynomial.end, polynomial.degree) = (time, order);
        let lower = (order > 1 && self.steps_at_order > 0).then(|| {
            size * product(order - 1) * norm(&site, &site.polynomial.states[order], &site.polynomial.tangents[order])
        });
        Ok(size * self.adapt([lower, Some(error.size), higher]))
    }

    fn rate_weight(&self) -> Option<f64> {
        self.factored_weight
    }

    fn order(&self) -> usize {
        self.order
    }
}

impl Bdf {
    /// Predicts, and solves for the correction of the states by a simplified Newton method.
    fn correct(&mut self, site: &mut Site, time: f64, weight: f64) -> Result<(), Fault> {
        let (count, polynomial) = (site.cursor.layout.states, &*site.polynomial);
        polynomial.evaluate(&polynomial.states, self.order, time - polynomial.end, site.cursor.at(time));
        for buffer in [&mut self.residuals, &mut self.change, &mut self.correction] {
            buffer.resize(count, 0.0);
        }
        self.correction.fill(0.0);
        site.cursor.residuals(&mut site.system.equations, &mut self.residuals)?;
        if self.jacobian_age.is_none_or(|age| age >= JACOBIAN_LIFE) {
            site.system.equations.differentiate_by_slots(&mut site.cursor.inputs, site.slopes);
            (self.jacobian_age, self.factored_weight, self.contraction) = (Some(0), None, SLOWEST_CONTRACTION);
        }
        let drift = match self.factored_weight.map(|factored| (weight / factored - 1.0).abs()) {
            Some(drift) if drift <= WEIGHT_DRIFT => drift,
            _ => self.factor(site, weight).map(|()| 0.0)?,
        };
        // An estimate that is not renewed grows stale.
        self.contraction = (1.5 * self.contraction).max(drift).clamp(1e-3, SLOWEST_CONTRACTION);
        let mut last_size = f64::INFINITY;
        for iteration in 0..MOST_ITERATIONS {
            site.system.pencil.solve(&self.residuals, &mut self.change, 1);
            let (states, rates) = site.cursor.at(time);
            add_scaled(states, -1.0, &self.change);
            add_scaled(rates, -weight, &self.change);
            add_scaled(&mut self.correction, -1.0, &self.change);
            let size = site.scales.norm(&self.change, states).size;
            if iteration > 0 {
                self.contraction = size / last_size;
            }
            let contraction = self.contraction.min(SLOWEST_CONTRACTION);
            if size * contraction / (1.0 - contraction) <= NEWTON_SHARE {
                let is_unsure = self.order == 1 || self.failures > 0;
                return if is_unsure { site.confirm_root(weight) } else { Ok(()) };
            } else if self.contraction > SLOWEST_CONTRACTION || !size.is_finite() {
                break;
            }
            last_size = size;
            site.cursor.residuals(&mut site.system.equations, &mut self.residuals)?;
        }
        Err(Fault::Diverged(site.scales.norm(&self.change, site.cursor.states()).state))
    }

    fn factor(&mut self, site: &mut Site, weight: f64) -> Result<(), Fault> {
        self.factored_weight = None;
        site.system.pencil.assemble(&site.slopes.by_slot, weight);
        site.system.pencil.factor()?;
        self.factored_weight = Some(weight);
        Ok(())
    }

    /// The tangents obey linear equations, which one solve with the exact matrix satisfies.
    fn correct_tangents(&mut self, site: &mut Site, size: f64, weight: f64) -> Result<Norm, Fault> {
        let (width, polynomial) = (site.cursor.width, &*site.polynomial);
        polynomial.evaluate(&polynomial.tangents, self.order, size, site.cursor.tangents_mut());
        for buffer in [&mut self.tangent_residuals, &mut self.tangent_correction] {
            buffer.resize(site.cursor.layout.states * width, 0.0);
        }
        site.cursor.tangent_residuals(&mut site.system.equations, site.slopes, &mut self.tangent_residuals)?;
        self.jacobian_age = Some(0);
        self.factor(site, weight)?;
        site.system.pencil.solve(&self.tangent_residuals, &mut self.tangent_correction, width);
        self.tangent_correction.iter_mut().for_each(|correction| *correction = -*correction);
        add_scaled(&mut site.cursor.tangents, 1.0, &self.tangent_correction);
        Ok(site.scales.tangent_norm(&self.tangent_correction, &site.cursor.tangents, &site.system.differential))
    }

    /// The size of the change in the highest difference, which the correction over `product` is about to become.
    fn next_difference(&mut self, site: &Site, product: f64) -> f64 {
        let (states, tangents) = (&site.polynomial.states[self.order + 1], &site.polynomial.tangents[self.order + 1]);
        let pairs = self.correction.iter().zip(states).chain(self.tangent_correction.iter().zip(tangents));
        self.work.clear();
        self.work.extend(pairs.map(|(correction, old)| correction / product - old));
        let (of_states, of_tangents) = self.work.split_at(states.len());
        norm(site, of_states, of_tangents)
    }

    fn reject(&mut self, error: Norm) -> Rejection {
        self.failures += 1;
        let factor = growth(error.size, self.order).clamp(if self.order == 1 { 1e-3 } else { 0.2 }, 0.8);
        if self.failures > 1 && self.order > 1 {
            (self.order, self.steps_at_order) = (self.order - 1, 0);
        }
        self.steps_at_size = 0;
        Rejection { fault: Fault::Unresolved(error.state), factor }
    }

    /// Chooses the order and the growth of the next step from the errors at this order and at its neighbours.
    fn adapt(&mut self, errors: [Option<f64>; 3]) -> f64 {
        const CHANGE_PENALTY: f64 = 0.95;
        let (mut order, mut factor) = (self.order, 0.0);
        for (candidate, error) in (self.order - 1..).zip(errors) {
            let penalty = if candidate == self.order { 1.0 } else { CHANGE_PENALTY };
            let gain = error.map_or(0.0, |error| penalty * growth(error, candidate));
            if gain > factor {
                (order, factor) = (candidate, gain);
            }
        }
        self.steps_at_order = if order == self.order { self.steps_at_order + 1 } else { 0 };
        self.jacobian_age = self.jacobian_age.map(|age| age + 1);
        let may_grow = std::mem::take(&mut self.failures) == 0 && 2 * (self.steps_at_size + 1) >= order;
        self.order = order;
        if factor < 0.9 || (may_grow && factor >= LEAST_GROWTH) {
            self.steps_at_size = 0;
            return factor.clamp(0.5, MOST_GROWTH[order - 1]);
        }
        self.steps_at_size += 1;
        1.0
    }
}

fn growth(error: f64, order: usize) -> f64 {
    (TARGET_ERROR / error.max(1e-20)).powf(1.0 / (order + 1) as f64)
}

fn norm(site: &Site, of_states: &[f64], of_tangents: &[f64]) -> f64 {
    let of_tangents = site.scales.tangent_norm(of_tangents, &site.cursor.tangents, &site.system.differential);
    site.scales.norm(of_states, site.cursor.states()).larger(of_tangents).size
}
