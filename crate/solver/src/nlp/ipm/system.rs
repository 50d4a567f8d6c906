//! The primal-dual Newton system, with the auxiliaries and the duals of the bounds eliminated.
//!
//! ```text
//! [ W + Σ + δw   Jᵀ       U ] [  dx ]
//! [ J            -D - δc    ] [ -dy ]
//! [ Uᵀ                   ±1 ] [  .  ]
//! ```
//! The border `U` holds the low-rank terms of a quasi-Newton `W`.

use super::form::{Form, Iterate};
use super::secant::LimitedMemory;
use crate::linalg::SymmetricSolver;
use crate::nlp::model::Model;
use minnow_model::{Monitor, Pattern};

const FIRST_SHIFT: f64 = 1e-4;
const SMALLEST_SHIFT: f64 = 1e-20;
const LARGEST_SHIFT: f64 = 1e30;
/// Times the fourth root of the barrier parameter: the shift of the rows when they are dependent.
const ROW_SHIFT: f64 = 1e-8;
const LARGEST_ROW_SHIFT: f64 = 1e-2;
/// A solve with a larger relative residual is repeated with more careful pivots.
const GOOD_RESIDUAL: f64 = 1e-9;
/// With a larger one the matrix counts as singular.
const USABLE_RESIDUAL: f64 = 1e-5;
/// After so many iterations in a row with dependent rows, the unshifted rows are tried only now and then.
const HABIT: usize = 3;

/// The second derivatives `W`.
pub(super) enum Curvature {
    /// In the order of the model's pattern.
    Exact(Vec<f64>),
    Secant(LimitedMemory),
}

#[derive(Clone, Default)]
pub(super) struct Step {
    pub unknowns: Vec<f64>,
    pub row_duals: Vec<f64>,
    pub side_duals: Vec<f64>,
}

pub(super) struct System {
    solver: SymmetricSolver,
    values: Vec<f64>,
    /// The diagonal entries of `W`.
    curvatures: Vec<f64>,
    /// `Σ`, for each unknown.
    weights: Vec<f64>,
    /// The negative eigenvalues that a matrix with the right inertia has.
    negatives: usize,
    /// `δw` and `δc`.
    pub shift: f64,
    row_shift: f64,
    last_shift: f64,
    /// A shift that is applied even where the inertia is right.
    pub least_shift: f64,
    dependent_streak: usize,
    work: Vec<f64>,
}

#[derive(PartialEq)]
enum Verdict {
    Right,
    Singular,
    Indefinite,
}

impl System {
    pub fn new(model: &Model) -> Self {
        let (variables, rows) = (model.variable_count(), model.row_count());
        let border = if model.hessian.is_some() { 0 } else { 2 * LimitedMemory::capacity(variables) };
        let size = variables + rows + border;
        let mut lower = Pattern::new(size);
        let widen = |line: &'_ [u32]| line.iter().map(|&index| index as usize).collect::<Vec<_>>();
        for line in 0..size {
            let mut indices = match line.checked_sub(variables) {
                None => model.hessian.as_ref().map_or(Vec::new(), |hessian| widen(hessian.line(line))),
                Some(row) if row < rows => widen(model.jacobian.line(row)),
                Some(_) => (0..variables).collect(),
            };
            indices.pop_if(|last| *last == line);
            lower.push_line(indices.into_iter().chain([line]));
        }
        System {
            values: vec![0.0; lower.entry_count()],
            solver: SymmetricSolver::new(lower),
            curvatures: vec![0.0; variables],
            weights: Vec::new(),
            negatives: rows + border / 2,
            shift: 0.0,
            row_shift: 0.0,
            last_shift: 0.0,
            least_shift: 0.0,
            dependent_streak: 0,
            work: vec![0.0; size],
        }
    }

    /// Takes in the matrices at `iterate`. Without `curvature`, `W` is zero and `Σ` the identity.
    pub fn load(&mut self, model: &Model, form: &Form, iterate: &Iterate, curvature: Option<&Curvature>) {
        let (lower, variables, rows) = (self.solver.pattern(), model.variable_count(), model.row_count());
        self.values.fill(0.0);
        self.curvatures.fill(0.0);
        for row in 0..rows {
            let slopes = &iterate.point.jacobian[model.jacobian.range(row)];
            self.values[lower.starts[variables + row]..][..slopes.len()].copy_from_slice(slopes);
        }
        for (index, line) in (variables + rows..lower.line_count()).enumerate() {
            self.values[lower.starts[line + 1] - 1] = if index % 2 == 0 { 1.0 } else { -1.0 };
        }
        match (curvature, &model.hessian) {
            (Some(Curvature::Exact(entries)), Some(pattern)) => {
                for (line, curvature) in self.curvatures.iter_mut().enumerate() {
                    let entries = &entries[pattern.range(line)];
                    self.values[lower.starts[line]..][..entries.len()].copy_from_slice(entries);
                    *curvature = self.values[lower.starts[line + 1] - 1];
                }
            }
            (Some(Curvature::Secant(memory)), _) => {
                self.curvatures.fill(memory.diagonal);
                for (index, term) in memory.terms.iter().enumerate() {
                    self.values[lower.starts[variables + rows + index]..][..variables].copy_from_slice(term);
                }
            }
            _ => {}
        }
        self.weights.clear();
        self.weights.resize(form.unknown_count(), if curvature.is_some() { 0.0 } else { 1.0 });
        if curvature.is_some() {
            for ((side, dual), gap) in form.sides.iter().zip(&iterate.side_duals).zip(&iterate.gaps) {
                self.weights[side.unknown] += dual / gap;
            }
            let anchor = form.anchor.iter().flat_map(|anchor| &anchor.weights);
            self.weights.iter_mut().zip(anchor).for_each(|(weight, pull)| *weight += pull);
        }
    }

    fn factorise(&mut self, form: &Form, monitor: Monitor) -> Option<Verdict> {
        let (starts, variables) = (&self.solver.pattern().starts, form.variable_count);
        for (line, curvature) in self.curvatures.iter().enumerate() {
            self.values[starts[line + 1] - 1] = curvature + self.weights[line] + self.shift;
        }
        (0..form.targets.len()).for_each(|row| self.values[starts[variables + row + 1] - 1] = -self.row_shift);
        for (auxiliary, weight) in form.auxiliaries.iter().zip(&self.weights[variables..]) {
            self.values[starts[variables + auxiliary.row + 1] - 1] -= 1.0 / (weight + self.shift);
        }
        let inertia = self.solver.factorise(&self.values, &|| monitor.interrupted().is_some())?;
        Some(match inertia.negative.cmp(&self.negatives) {
            std::cmp::Ordering::Less => Verdict::Singular,
            std::cmp::Ordering::Equal if inertia.zero == 0 => Verdict::Right,
            _ => Verdict::Indefinite,
        })
    }

    /// Factorises with this `δw` and a token `δc`, and says whether the inertia is right.
    pub fn factorise_with(&mut self, form: &Form, shift: f64, monitor: Monitor) -> Option<bool> {
        (self.shift, self.row_shift) = (shift, 0.0);
        let mut verdict = self.factorise(form, monitor)?;
        if verdict == Verdict::Singular {
            self.row_shift = ROW_SHIFT;
            verdict = self.factorise(form, monitor)?;
        }
        Some(verdict == Verdict::Right)
    }

    /// Shifts the diagonal until the inertia is right and `solve` succeeds: Wächter and Biegler's algorithm IC.
    pub fn factorise_and(
        &mut self,
        form: &Form,
        mu: f64,
        monitor: Monitor,
        mut solve: impl FnMut(&mut Self) -> f64,
    ) -> Option<()> {
        let is_habit = |streak: usize| streak >= HABIT && !streak.is_multiple_of(4 * HABIT);
        let row_shift = ROW_SHIFT * mu.min(1.0).powf(0.25);
        self.row_shift = if is_habit(self.dependent_streak) { row_shift } else { 0.0 };
        self.shift = self.least_shift;
        loop {
            let mut verdict = self.factorise(form, monitor)?;
            if verdict == Verdict::Right {
                let residual = solve(self);
                if residual > GOOD_RESIDUAL && self.solver.pivot_more_carefully() {
                    continue;
                }
                if residual <= USABLE_RESIDUAL {
                    break;
                }
                verdict = Verdict::Singular;
            }
            if verdict == Verdict::Singular && self.row_shift == 0.0 && !form.targets.is_empty() {
                self.row_shift = row_shift;
                continue;
            }
            if verdict == Verdict::Singular && self.solver.pivot_more_carefully() {
                continue;
            }
            if verdict == Verdict::Singular && self.row_shift > 0.0 && self.row_shift < LARGEST_ROW_SHIFT {
                self.row_shift *= 10.0;
            }
            self.shift = match (self.shift == self.least_shift, self.last_shift == 0.0) {
                (true, true) => FIRST_SHIFT.max(8.0 * self.shift),
                (true, false) => (self.last_shift / 3.0).max(SMALLEST_SHIFT).max(8.0 * self.shift),
                (false, is_first) if is_first || self.shift > 1e5 * self.last_shift => 100.0 * self.shift,
                (false, _) => 8.0 * self.shift,
            };
            if self.shift > LARGEST_SHIFT || monitor.interrupted().is_some() {
                return None;
            }
        }
        if self.shift > self.least_shift {
            self.last_shift = self.shift;
        }
        self.dependent_streak = if self.row_shift > 0.0 { self.dependent_streak + 1 } else { 0 };
        Some(())
    }

    /// The step that cancels `residuals` and the gradient that `step.unknowns` holds on entry. Returns the relative
    /// residual of the linear system.
    pub fn solve(&mut self, form: &Form, residuals: &[f64], step: &mut Step) -> f64 {
        let variables = form.variable_count;
        let (of_variables, of_auxiliaries) = step.unknowns.split_at_mut(variables);
        self.work.fill(0.0);
        self.work.iter_mut().zip(of_variables.iter().chain(residuals)).for_each(|(target, value)| *target = -value);
        let auxiliaries = || form.auxiliaries.iter().zip(&self.weights[variables..]);
        for ((auxiliary, weight), slope) in auxiliaries().zip(&*of_auxiliaries) {
            self.work[variables + auxiliary.row] += auxiliary.coefficient * slope / (weight + self.shift);
        }
        let error = self.solver.solve(&mut self.work);
        of_variables.copy_from_slice(&self.work[..variables]);
        step.row_duals.clear();
        step.row_duals.extend(self.work[variables..][..residuals.len()].iter().map(|value| -value));
        for ((auxiliary, weight), slope) in auxiliaries().zip(of_auxiliaries) {
            *slope = (auxiliary.coefficient * step.row_duals[auxiliary.row] - *slope) / (weight + self.shift);
        }
        error
    }
}
