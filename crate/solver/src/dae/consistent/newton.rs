//! Newton's method with the natural monotonicity test, which no scaling of the equations affects (Deuflhard, Newton
//! Methods for Nonlinear Problems, 2004, section 3.3). Iterates stay within the bounds of the states.

use super::Part;
use crate::dae::compile::{Mapping, Slopes};
use crate::dae::cursor::Cursor;
use crate::dae::fault::Fault;
use minnow_model::{Dynamics, Monitor, Problem, State};

/// A residual below this share of its row's terms is rounding error.
const ROUNDING: f64 = 8.0 * f64::EPSILON;
/// Undamped steps must shrink by this factor: the start is then close to one root and to no other.
const CONTRACTION: f64 = 0.5;
const SMALLEST_DAMPING: f64 = 1e-8;
const MOST_ITERATIONS: usize = 100;
/// The floor, as a share of the smallest start that is not zero.
const FLOOR_SHARE: f64 = 1e-4;

/// What holds the unknowns back in a pseudo-transient step.
#[derive(Clone, Copy)]
pub enum Drag<'a> {
    None,
    /// The given rates gain `weight` times the change of their states: an implicit Euler step of the model itself.
    Rates {
        weight: f64,
    },
    /// Each equation gains `weight` times its mass times the change of its unknown.
    Masses {
        weight: f64,
        masses: &'a [f64],
        diagonal: &'a [usize],
    },
}

pub struct Solver<'a> {
    pub(super) states: &'a [State],
    pub(super) monitor: Monitor<'a>,
    pub tolerance: f64,
    /// The model's time from first to last.
    pub(super) span: f64,
    /// Progress is measured against a state's size plus this. Convergence is not.
    floor: f64,
    /// Whether the current iterate would do, if the floor counted.
    is_close: bool,
    pub(super) slopes: Slopes,
    pub(super) residuals: Vec<f64>,
    pub(super) right: Vec<f64>,
    pub(super) change: Vec<f64>,
    next_change: Vec<f64>,
    /// The unknowns at the start, and after the last accepted iteration.
    origin: Vec<f64>,
    current: Vec<f64>,
    /// The rates at the start, for [`Drag::Rates`].
    given_rates: Vec<f64>,
    pub iterations: u64,
}

impl<'a> Solver<'a> {
    /// The caller sets the tolerance.
    pub fn new(problem: &Problem, dynamics: &'a Dynamics, monitor: Monitor<'a>) -> Self {
        let Dynamics { states, times, initial, .. } = dynamics;
        let chosen = initial.iter().filter_map(|condition| Some(problem.variables[condition.variable?].start));
        let starts = states.iter().map(|state| state.start).chain(chosen);
        let smallest = starts.filter(|&start| start != 0.0).map(f64::abs).reduce(f64::min);
        let [right, change, next_change, origin, current, given_rates] = Default::default();
        let (slopes, residuals) = (Slopes::default(), vec![0.0; states.len()]);
        Solver {
            states,
            monitor,
            tolerance: 0.0,
            span: times[times.len() - 1] - times[0],
            floor: FLOOR_SHARE * smallest.unwrap_or(1.0),
            is_close: false,
            slopes,
            residuals,
            right,
            change,
            next_change,
            origin,
            current,
            given_rates,
            iterations: 0,
        }
    }

    /// Finds the root that the cursor is already near, if there is one.
    pub(super) fn try_nearby(
        &mut self,
        part: &mut Part,
        equations: &mut Mapping,
        cursor: &mut Cursor,
    ) -> Result<(), Fault> {
        self.newton(part, equations, cursor, Drag::None, false)
    }

    /// After a failure the cursor is back where it was.
    pub(super) fn newton(
        &mut self,
        part: &mut Part,
        equations: &mut Mapping,
        cursor: &mut Cursor,
        drag: Drag,
        is_damped: bool,
    ) -> Result<(), Fault> {
        self.origin.clear();
        self.origin.extend(part.pencil.slots.iter().map(|&slot| cursor.slots()[slot]));
        self.current.clone_from(&self.origin);
        for buffer in [&mut self.right, &mut self.change, &mut self.next_change] {
            buffer.resize(self.origin.len(), 0.0);
        }
        let drags_rates = matches!(drag, Drag::Rates { .. });
        if drags_rates {
            cursor.rates().clone_into(&mut self.given_rates);
        }
        self.is_close = false;
        let mut outcome = self.iterate(part, equations, cursor, drag, is_damped);
        // An unknown that is zero but for rounding, or a multiple root at zero, never settles relative to itself.
        if outcome.is_err() && self.is_close {
            part.pencil.slots.iter().zip(&self.current).for_each(|(&slot, &value)| cursor.slots_mut()[slot] = value);
            outcome = Ok(());
        }
        if drags_rates {
            let steady = part.pencil.slots.iter().filter(|&&slot| slot < self.states.len());
            steady.for_each(|&state| cursor.slots_mut()[self.states.len() + state] = self.given_rates[state]);
        }
        if outcome.is_err() {
            part.pencil.slots.iter().zip(&self.origin).for_each(|(&slot, &value)| cursor.slots_mut()[slot] = value);
        }
        outcome
    }

    fn iterate(
        &mut self,
        part: &mut Part,
        equations: &mut Mapping,
        cursor: &mut Cursor,
        drag: Drag,
        is_damped: bool,
    ) -> Result<(), Fault> {
        let mut damping: f64 = 1.0;
        self.evaluate(part, equations, cursor, drag)?;
        for _ in 0..MOST_ITERATIONS {
            if self.right.iter().all(|&residual| residual == 0.0) {
                return Ok(());
            }
            self.iterations += 1;
            equations.differentiate_by_slots(&mut cursor.inputs, &mut self.slopes);

            let rate_weight = if let Drag::Rates { weight } = drag { weight } else { 0.0 };
            let entries = part.pencil.assemble(&self.slopes.by_slot, rate_weight);
            if let Drag::Masses { weight, masses, diagonal } = drag {
                diagonal.iter().zip(masses).for_each(|(&entry, mass)| entries[entry] += weight * mass);
            }
            // Singular equations that contradict each other also look solved once their terms are huge.
            part.pencil.factor()?;
            if self.is_rounding(part, equations, cursor) {
                return Ok(());
            }
            part.pencil.solve(&self.right, &mut self.change, 1);
            damping = if self.is_close { 1.0 } else { (4.0 * damping).min(1.0) };
            loop {
                self.place(part, cursor, drag, damping);
                let mut is_close = false;
                let is_better = self.evaluate(part, equations, cursor, drag).is_ok() && {
                    part.pencil.solve(&self.right, &mut self.next_change, 1);
                    let (size, next_size) = self.sizes(part, cursor);
                    is_close = damping == 1.0 && size.min(next_size / self.tolerance.sqrt()) <= self.tolerance;
                    next_size <= size * if is_damped || damping < 1.0 { 1.0 - damping / 4.0 } else { CONTRACTION }
                };
                if is_close && (!matches!(drag, Drag::None) || self.is_converged(part, cursor)) {
                    return Ok(());
                }
                self.is_close = is_close || (self.is_close && damping < 1.0);
                if is_better {
                    break;
                }
                damping /= 2.0;
                if !(is_damped || self.is_close) || damping < SMALLEST_DAMPING {
                    return Err(self.unsolved(part));
                }
            }
            self.current.iter_mut().zip(&part.pencil.slots).for_each(|(value, &slot)| *value = cursor.slots()[slot]);
        }
        Err(self.unsolved(part))
    }

    /// Fills `right` with the residuals of the part.
    fn evaluate(&mut self, part: &Part, equations: &mut Mapping, cursor: &mut Cursor, drag: Drag) -> Result<(), Fault> {
        // Equations of later layers may be undefined at their guesses.
        equations.evaluate(&mut cursor.inputs, &mut self.residuals);
        for (line, (&row, &slot)) in part.pencil.rows.iter().zip(&part.pencil.slots).enumerate() {
            self.right[line] = self.residuals[row];
            if let Drag::Masses { weight, masses, .. } = drag {
                self.right[line] += weight * masses[line] * (cursor.slots()[slot] - self.origin[line]);
            }
            if !self.right[line].is_finite() {
                return Err(Fault::Undefined(row));
            }
        }
        Ok(())
    }

    fn place(&self, part: &Part, cursor: &mut Cursor, drag: Drag, damping: f64) {
        let slots = cursor.slots_mut();
        for (line, &slot) in part.pencil.slots.iter().enumerate() {
            slots[slot] = self.within_bounds(slot, self.current[line] - damping * self.change[line]);
            if let (Drag::Rates { weight }, true) = (drag, part.pencil.has_follower(line)) {
                slots[self.states.len() + slot] = self.given_rates[slot] + weight * (slots[slot] - self.origin[line]);
            }
        }
    }

    pub(super) fn within_bounds(&self, slot: usize, value: f64) -> f64 {
        self.states.get(slot).map_or(value, |state| value.max(state.lower).min(state.upper))
    }

    /// The scaled lengths of this step and of the next.
    fn sizes(&self, part: &Part, cursor: &Cursor) -> (f64, f64) {
        let (mut size, mut next_size) = (0.0, 0.0);
        for (line, &slot) in part.pencil.slots.iter().enumerate() {
            let floor = if slot < self.states.len() { self.floor } else { self.floor / self.span };
            let scale = self.current[line].abs().max(cursor.slots()[slot].abs()) + floor;
            size += (self.change[line] / scale).powi(2);
            next_size += (self.next_change[line] / scale).powi(2);
        }
        (size.sqrt(), next_size.sqrt())
    }

    /// Whether a full step has left each unknown accurate relative to itself, however small it is.
    fn is_converged(&self, part: &Part, cursor: &Cursor) -> bool {
        part.pencil.slots.iter().enumerate().all(|(line, &slot)| {
            let allowed = self.tolerance * cursor.slots()[slot].abs();
            let (change, next_change) = (self.change[line].abs(), self.next_change[line].abs());
            change.max(next_change) <= allowed || next_change <= allowed * self.tolerance.sqrt()
        })
    }

    fn is_rounding(&self, part: &Part, equations: &Mapping, cursor: &Cursor) -> bool {
        part.pencil.rows.iter().zip(&self.right).all(|(&row, residual)| {
            let entries = equations.by_slot.entries(row, &self.slopes.by_slot);
            residual.abs() <= ROUNDING * entries.map(|(slot, slope)| (slope * cursor.slots()[slot]).abs()).sum::<f64>()
        })
    }

    fn unsolved(&self, part: &Part) -> Fault {
        let sizes = self.right.iter().map(|residual| residual.abs()).enumerate();
        Fault::Unsolved(part.pencil.rows[sizes.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |worst| worst.0)])
    }
}
