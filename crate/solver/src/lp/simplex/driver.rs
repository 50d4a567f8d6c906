//! One solve: the dual and the primal method take turns until the basis is optimal for the true costs and bounds.

use super::{Place, Simplex};
use minnow_model::{Detail, Iterate, Monitor, Stop};

/// The most turns of the two methods.
const ROUNDS: usize = 30;
/// From this round on, each one loosens the tolerances: the methods are undoing each other's rounding errors.
const PATIENT_ROUNDS: usize = 8;
/// A dual infeasibility below this is shifted away, which is cheaper than a phase 1.
const SHIFTED_INFEASIBILITY: f64 = 1e-4;
/// A solve that takes more iterations than these is going round in circles.
const BASE_ITERATIONS: u64 = 5000;
const ITERATIONS_PER_VARIABLE: u64 = 100;
/// With at most this many variables, the clock is read only now and then.
const SMALL_PROGRAM: usize = 2000;
const ITERATIONS_PER_CLOCK: u64 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Optimal,
    Infeasible,
    Unbounded,
    /// The optimum is above [`Limits::cutoff`].
    Cutoff,
    Stopped(Stop),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// The primal method if the basis is feasible and bound flips cannot make it dual feasible.
    Automatic,
    /// The primal method if the basis is feasible, and no perturbation: the basis is optimal or nearly so.
    CleanUp,
    Dual,
    /// The dual method from a basis that was optimal for other bounds. It perturbs only when it stalls, and does not
    /// factorise again to confirm its result.
    Resume,
}

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// The value of [`Simplex::iterations`] at which to stop.
    pub iterations: u64,
    /// Without the program's offset.
    pub cutoff: f64,
    /// The offset to add to the objective in progress reports; none are made without it.
    pub report: Option<f64>,
}

impl Limits {
    pub const NONE: Limits = Limits { iterations: u64::MAX, cutoff: f64::INFINITY, report: None };
}

impl Simplex {
    pub fn solve(&mut self, method: Method, limits: &Limits, monitor: Monitor) -> Outcome {
        if !self.settle_nonbasic() {
            self.farkas.clear();
            return Outcome::Infeasible;
        }
        self.last_iteration =
            self.iterations + BASE_ITERATIONS + ITERATIONS_PER_VARIABLE * self.variable_count() as u64;
        let tolerance = self.optimality_tolerance;
        let outcome = self.alternate(method, limits, monitor);
        self.optimality_tolerance = tolerance;
        outcome
    }

    /// Whether the values, which need not be optimal, are within the bounds.
    pub fn has_feasible_point(&mut self) -> bool {
        if !self.state.has_factor {
            self.factorise();
        }
        self.compute_values();
        self.is_primal_feasible()
    }

    /// Goes back to the logical basis, and from now on takes more care with pivots and lets no scale tighten a tolerance.
    pub fn start_afresh(&mut self) {
        let place = |variable| if variable < self.column_count { Place::Lower } else { Place::Basic };
        self.set_basis(&(0..self.variable_count()).map(place).collect::<Vec<_>>());
        self.raise_pivot_threshold();
        self.tolerance.iter_mut().for_each(|own| *own = own.max(self.feasibility_tolerance));
    }

    fn alternate(&mut self, method: Method, limits: &Limits, monitor: Monitor) -> Outcome {
        let mut outcome = self.first_round(method, limits, monitor);
        let mut values_stand = method == Method::Resume;
        for round in 0..ROUNDS {
            if outcome != Outcome::Optimal {
                return outcome;
            }
            if method != Method::Resume {
                if self.state.factor.update_count() > 0 {
                    self.factorise();
                }
                self.state.has_duals = false;
            }
            self.prepare();
            if !std::mem::take(&mut values_stand) {
                self.compute_values();
                self.refine_values();
            }
            if round >= PATIENT_ROUNDS {
                self.optimality_tolerance *= 1.25;
                self.tolerance
                    .iter_mut()
                    .for_each(|own| *own = (2.0 * *own).min(own.max(10.0 * self.feasibility_tolerance)));
            }
            outcome = match (self.is_primal_feasible(), self.is_dual_feasible()) {
                (true, true) if self.objective().is_finite() => return Outcome::Optimal,
                (true, true) => break,
                (true, false) => self.primal(limits, monitor),
                (false, _) => self.dual(limits, monitor),
            };
        }
        Outcome::Stopped(Stop::Numerical)
    }

    /// Factors and duals for the true costs.
    fn prepare(&mut self) {
        self.restore_costs();
        if !self.state.has_factor {
            self.factorise();
        }
        if !self.state.has_duals {
            self.compute_duals();
        }
    }

    fn first_round(&mut self, method: Method, limits: &Limits, monitor: Monitor) -> Outcome {
        self.prepare();
        if method == Method::Resume {
            return self.dual(limits, monitor);
        }
        let needs_phase_one = (0..self.variable_count())
            .any(|variable| self.dual_violation(variable) > SHIFTED_INFEASIBILITY && !self.is_boxed(variable));
        let prefers_primal = method == Method::CleanUp || (method == Method::Automatic && needs_phase_one);
        let is_primal = prefers_primal && self.has_feasible_point();
        if limits.report.is_some() {
            monitor.log(format_args!("{} simplex", if is_primal { "Primal" } else { "Dual" }));
            monitor.log(format_args!("{:>10} {:>20} {:>14}", "iteration", "objective", "infeasibility"));
        }
        if is_primal {
            return self.primal(limits, monitor);
        }
        if method != Method::CleanUp {
            for variable in 0..self.variable_count() {
                if self.is_boxed(variable) && self.dual_violation(variable) > 0.0 {
                    self.flip(variable);
                }
            }
            self.perturb_costs();
        }
        if needs_phase_one {
            match self.dual_phase_one(limits, monitor) {
                Outcome::Stopped(stop) if stop != Stop::Numerical => return Outcome::Stopped(stop),
                // What dual infeasibility is left is shifted away. The primal method then finds the ray, if there is one.
                _ => {}
            }
        }
        self.dual(limits, monitor)
    }

    /// Called before each iteration.
    pub(super) fn checkpoint(&self, limits: &Limits, monitor: Monitor) -> Option<Stop> {
        if self.iterations >= limits.iterations {
            return Some(Stop::IterationLimit);
        } else if self.iterations >= self.last_iteration {
            return Some(Stop::Numerical);
        }
        // Some ten reports for each doubling of the count.
        if let Some(offset) =
            limits.report.filter(|_| self.iterations.trailing_zeros() + 3 >= (self.iterations | 1).ilog2())
        {
            self.report(offset, monitor);
        }
        (self.variable_count() > SMALL_PROGRAM || self.iterations.is_multiple_of(ITERATIONS_PER_CLOCK))
            .then(|| monitor.interrupted())
            .flatten()
    }

    pub fn report(&self, offset: f64, monitor: Monitor) {
        let basic = (0..self.variable_count()).filter(|&variable| self.state.places[variable] == Place::Basic);
        let infeasibility =
            basic.fold(0.0, |sum, variable| sum + self.violation(variable).abs() * self.scale[variable]);
        let objective = self.objective() + offset;
        let iteration = self.iterations as u32;
        monitor.iterate(Iterate {
            iteration,
            objective: Some(objective),
            bound: None,
            infeasibility: Some(infeasibility),
        });
        if monitor.wants(Detail::Progress) {
            monitor.log(format_args!("{iteration:>10} {objective:>20.10e} {infeasibility:>14.3e}"));
        }
    }
}
