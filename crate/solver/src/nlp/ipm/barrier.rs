//! The barrier parameter. While the errors fall it is free, and chosen anew in each iteration by Mehrotra's probing;
//! otherwise it falls only when its subproblem is solved. After Nocedal, Wächter and Waltz, "Adaptive barrier update
//! strategies for nonlinear interior methods", SIAM Journal on Optimization 19 (2009).

use super::phase::{Phase, Residuals};
use super::system::System;

/// A subproblem is solved when its error is this multiple of the parameter.
const SOLVED: f64 = 10.0;
const LINEAR_FALL: f64 = 0.2;
const SUPERLINEAR_FALL: f64 = 1.5;
/// A free parameter must beat the worst error of this many iterations.
const MEMORY: usize = 4;
const REQUIRED_FALL: f64 = 0.999;
/// The share of the mean product at which the monotone mode takes over.
const TAKEOVER: f64 = 0.8;
/// A free parameter is at least this share of the mean product.
const LEAST_CENTRING: f64 = 1e-4;
/// It falls faster than the infeasibility by at most this factor, over the whole run.
const LEAST_BALANCE: f64 = 3e-3;
/// Mehrotra's corrector is dropped if it leaves less than this share of the affine step's length.
const CORRECTED_LENGTH: f64 = 0.9;
/// The least and the greatest share of a gap that a step may use up.
const BOUNDARY_SHARES: (f64, f64) = (0.99, 1.0 - 1e-10);
const SMALLEST: f64 = 1e-30;

pub(super) struct Barrier {
    pub mu: f64,
    pub is_free: bool,
    pub is_adaptive: bool,
    /// The value that is small enough for the tolerances.
    pub floor: f64,
    errors: Vec<f64>,
    /// The first ratio of the mean product to the infeasibility.
    balance: Option<f64>,
}

impl Barrier {
    pub fn new(mu: f64, is_adaptive: bool) -> Self {
        Barrier { mu, is_free: false, is_adaptive, floor: 0.0, errors: Vec::new(), balance: None }
    }

    /// The share of a gap that one step may use up.
    pub fn boundary_share(&self) -> f64 {
        (1.0 - self.mu).clamp(BOUNDARY_SHARES.0, BOUNDARY_SHARES.1)
    }

    pub fn is_solved(&self, residuals: Residuals) -> bool {
        residuals.error(self.mu) <= SOLVED * self.mu
    }

    /// Chooses the mode and, if it is monotone, the parameter. `is_stuck` says that the steps have become tiny.
    /// Returns whether the subproblem has changed.
    pub fn update(&mut self, residuals: Residuals, is_stuck: bool) -> bool {
        let floor = self.floor;
        let error = residuals.dual + residuals.primal + residuals.mean_product;
        let improves = self.errors.len() < MEMORY || self.errors.iter().any(|old| error <= REQUIRED_FALL * old);
        let is_solved = self.is_solved(residuals);
        if self.is_free && (!improves || is_stuck) {
            self.fix(residuals);
            return true;
        }
        if self.is_free || (self.is_adaptive && improves && !is_stuck && is_solved && self.mu > floor) {
            if self.errors.len() == MEMORY {
                self.errors.remove(0);
            }
            self.errors.push(error);
            self.is_free = true;
            return true;
        }
        if !is_stuck && !is_solved {
            return false;
        }
        let old = self.mu;
        // A subproblem that is solved at the floor without ending the run shows that the floor is too high.
        let floor = if old <= floor { (LINEAR_FALL * old).max(SMALLEST) } else { floor };
        loop {
            self.mu = (LINEAR_FALL * self.mu).min(self.mu.powf(SUPERLINEAR_FALL)).max(floor);
            if self.mu <= floor || !self.is_solved(residuals) {
                return self.mu < old;
            }
        }
    }

    /// Goes over to the monotone mode.
    pub fn fix(&mut self, residuals: Residuals) {
        if std::mem::take(&mut self.is_free) {
            self.mu = (TAKEOVER * residuals.mean_product).max(self.floor);
        }
    }
}

impl Phase {
    /// Replaces the affine step, which aims at zero products, by a centred one.
    pub fn probe(&mut self, system: &mut System, residuals: Residuals) {
        let (primal, dual) = self.longest_steps(1.0);
        let mut total = 0.0;
        for (index, side) in self.form.sides.iter().enumerate() {
            let (opening, rising) = (side.sign * self.step.unknowns[side.unknown], self.step.side_duals[index]);
            total += (self.now.gaps[index] + primal * opening) * (self.now.side_duals[index] + dual * rising);
            self.products[index] = -opening * rising * primal.min(dual);
        }
        let mean = residuals.mean_product;
        let centring = (total / self.products.len() as f64 / mean).clamp(0.0, 1.0).powi(3);
        let infeasibility = residuals.primal.max(residuals.dual);
        let balance = *self.barrier.balance.get_or_insert(mean / infeasibility.max(1.0));
        // Products that vanish before the residuals do jam the iterates against the bounds.
        let least = (LEAST_BALANCE * balance * infeasibility).min(mean);
        let mu = (centring.max(LEAST_CENTRING) * mean).max(least).max(self.barrier.floor.min(mean));
        self.barrier.mu = mu;
        if system.shift == 0.0 {
            self.products.iter_mut().for_each(|product| *product += mu);
            self.aim(system, None);
            let lengths = self.longest_steps(1.0);
            self.search.is_corrected = lengths.0.min(lengths.1) >= CORRECTED_LENGTH * primal.min(dual);
        }
        if !self.search.is_corrected {
            self.products.fill(mu);
            self.aim(system, None);
        }
    }
}
