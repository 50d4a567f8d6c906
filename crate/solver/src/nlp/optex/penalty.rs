//! The inner methods that fold the rows into the cost: the exterior quadratic penalty and the augmented Lagrangian.
//!
//! Both minimise `cost * u + sum(max(0, multiplier + penalty * excess)² / (2 penalty))` over the ball, again and again.
//! The first keeps the multipliers at zero and raises the penalties; the second updates the multipliers.

use super::ball::HalfSpace;
use crate::linalg::vector::{add_scaled, difference, dot, max_norm, norm};
use crate::linalg::{Rotation, Square};
use minnow_model::Monitor;

/// What `CST-WEIGHT` multiplies.
const FIRST_PENALTY: f64 = 100.0;
const MOST_ROUNDS: usize = 30;
const LARGEST_RAISE: f64 = 1e8;
/// The augmented Lagrangian raises its penalties too when a round leaves more than this share of the violation.
const SLOW_PROGRESS: f64 = 0.1;
/// The ball's multiplier when the solution lies inside.
const LEAST_PULL: f64 = 1e-8;
const ON_SPHERE: f64 = 1e-6;
const MOST_PULLS: usize = 40;
const MOST_NEWTON_STEPS: usize = 50;
const BISECTIONS: usize = 60;

pub(super) struct Penalised<'a> {
    cost: &'a [f64],
    sides: &'a [HalfSpace],
    penalties: Vec<f64>,
    multipliers: Vec<f64>,
    u: Vec<f64>,
    /// The ball's multiplier.
    pull: f64,
    monitor: Monitor<'a>,
}

impl<'a> Penalised<'a> {
    /// `weights` has an entry for each row and variable.
    pub fn new(cost: &'a [f64], sides: &'a [HalfSpace], weights: &[f64], monitor: Monitor<'a>) -> Self {
        let penalties = sides.iter().map(|side| FIRST_PENALTY * weights[side.side / 2]).collect();
        let (multipliers, u) = (vec![0.0; sides.len()], vec![0.0; cost.len()]);
        Penalised { cost, sides, penalties, multipliers, u, pull: 1.0, monitor }
    }

    pub fn raise_penalties(mut self, tolerance: f64) -> Option<Vec<f64>> {
        let mut raise = 1.0;
        while self.minimise_on_ball()? > tolerance && raise < LARGEST_RAISE {
            raise *= self.raise(100.0);
        }
        Some(self.u)
    }

    /// `remembered` holds the multiplier of each side from one outer iteration to the next.
    pub fn update_multipliers(mut self, remembered: &mut [f64], tolerance: f64) -> Option<Vec<f64>> {
        self.multipliers = self.sides.iter().map(|side| remembered[side.side]).collect();
        let (mut last, mut raise) = (f64::INFINITY, 1.0);
        for _ in 0..MOST_ROUNDS {
            let error = self.minimise_on_ball()?;
            self.multipliers = self.forces(&self.u);
            if error <= tolerance {
                break;
            }
            if error > SLOW_PROGRESS * last && raise < LARGEST_RAISE {
                raise *= self.raise(10.0);
            }
            last = error;
        }
        remembered.fill(0.0);
        self.sides.iter().zip(&self.multipliers).for_each(|(side, &multiplier)| remembered[side.side] = multiplier);
        Some(self.u)
    }

    fn raise(&mut self, factor: f64) -> f64 {
        self.penalties.iter_mut().for_each(|penalty| *penalty *= factor);
        factor
    }

    /// The derivative of each side's term by its excess.
    fn forces(&self, u: &[f64]) -> Vec<f64> {
        let force =
            |(index, side): (usize, &HalfSpace)| self.multipliers[index] + self.penalties[index] * side.excess(u);
        self.sides.iter().enumerate().map(|entry| force(entry).max(0.0)).collect()
    }

    /// Searches for the pull that puts `u` on the sphere; `|u|²` is nearly linear in the pull's inverse square.
    /// Returns how far the sides are from being met and complementary.
    fn minimise_on_ball(&mut self) -> Option<f64> {
        let (mut inside, mut outside, mut last) = (0.0_f64, f64::INFINITY, (0.0, 0.0));
        for _ in 0..MOST_PULLS {
            self.minimise()?;
            let (here, square) = (self.pull.powi(-2), dot(&self.u, &self.u));
            if (square - 1.0).abs() <= ON_SPHERE || (square < 1.0 && self.pull <= LEAST_PULL) {
                break;
            }
            *(if square < 1.0 { &mut inside } else { &mut outside }) = here;
            let secant = here + (1.0 - square) * (here - last.0) / (square - last.1);
            let next = match secant > inside && secant < outside {
                true => secant,
                false if outside.is_infinite() => 1e4 * inside,
                false => (inside * outside).sqrt().max(1e-4 * outside),
            };
            (last, self.pull) = ((here, square), next.sqrt().recip().max(LEAST_PULL));
        }
        let errors = self.forces(&self.u).into_iter().enumerate();
        Some(
            errors
                .map(|(index, force)| (force - self.multipliers[index]).abs() / self.penalties[index])
                .fold(0.0, f64::max),
        )
    }

    /// Newton's method with exact line searches, until the set of penalised sides stays the same.
    fn minimise(&mut self) -> Option<()> {
        let pattern = |forces: Vec<f64>| forces.into_iter().map(|force| force > 0.0).collect::<Vec<_>>();
        for _ in 0..MOST_NEWTON_STEPS {
            let is_penalised = pattern(self.forces(&self.u));
            let target = self.minimiser_with(&is_penalised)?;
            if pattern(self.forces(&target)) == is_penalised {
                self.u = target;
                break;
            }
            let step = difference(&target, &self.u);
            let length = self.best_length(&step);
            add_scaled(&mut self.u, length, &step);
            if length * max_norm(&step) <= f64::EPSILON * max_norm(&self.u) {
                break;
            }
        }
        norm(&self.u).is_finite().then_some(())
    }

    /// Solved as a least-squares problem by rotations: the normal equations would lose the pull beside the penalties.
    fn minimiser_with(&self, is_penalised: &[bool]) -> Option<Vec<f64>> {
        let (size, root) = (self.cost.len(), self.pull.sqrt());
        // The last entry of each line is its right side.
        let mut triangle = Square::diagonal(&vec![root; size + 1]);
        self.cost.iter().enumerate().for_each(|(index, cost)| triangle[index][size] = -cost / root);
        for (index, side) in self.sides.iter().enumerate().filter(|(index, _)| is_penalised[*index]) {
            self.monitor.interrupted().is_none().then_some(())?;
            let target = side.limit - self.multipliers[index] / self.penalties[index];
            let mut line: Vec<f64> =
                side.normal.iter().chain([&target]).map(|entry| self.penalties[index].sqrt() * entry).collect();
            for place in 0..size {
                if line[place] != 0.0 {
                    Rotation::of(triangle[place][place], line[place])
                        .0
                        .apply((&mut triangle[place][place..], &mut line[place..]));
                }
            }
        }
        let mut u = vec![0.0; size];
        for place in (0..size).rev() {
            let line = &triangle[place];
            u[place] = (line[size] - dot(&line[place + 1..size], &u[place + 1..])) / line[place];
        }
        Some(u)
    }

    /// Just past the minimum along `step`, so that a side that blocks it is penalised next.
    fn best_length(&self, step: &[f64]) -> f64 {
        let terms: Vec<_> = self.sides.iter().map(|side| (side.excess(&self.u), dot(&side.normal, step))).collect();
        let (first, growth) = (dot(self.cost, step) + self.pull * dot(&self.u, step), self.pull * dot(step, step));
        let (mut short, mut long) = (0.0, 1.0);
        for _ in 0..BISECTIONS {
            let length = 0.5 * (short + long);
            let of_sides = terms.iter().enumerate().map(|(index, (excess, rate))| {
                rate * (self.multipliers[index] + self.penalties[index] * (excess + length * rate)).max(0.0)
            });
            *(if first + length * growth + of_sides.sum::<f64>() < 0.0 { &mut short } else { &mut long }) = length;
        }
        long
    }
}
