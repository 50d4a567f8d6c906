//! Finding a root from a poor guess: damped Newton steps, pseudo-transient continuation (Kelley and Keyes, 1998), and
//! other starts.

use super::Part;
use super::newton::{Drag, Solver};
use crate::dae::compile::Mapping;
use crate::dae::cursor::Cursor;
use crate::dae::fault::Fault;

/// What is added to the guess, in turn, when it leads nowhere. A guess of zero is often singular or undefined. The
/// shifts are tried as they are, and then in units of each guess that is not zero.
const SHIFTS: [f64; 7] = [0.0, 1e-2, 0.5, -0.5, 10.0, 500.0, -10.0];
const MOST_PSEUDO_STEPS: usize = 300;
/// So many failures in a row shorten a pseudo-transient step by a factor of 1e12.
const MOST_PSEUDO_FAILURES: usize = 20;
const PSEUDO_STEP_FACTOR: f64 = 4.0;
/// The first implicit Euler step of the model itself, as a share of its span.
const FIRST_SETTLING_SHARE: f64 = 0.01;
/// A flow that has come this many times the size of its start, and of its first step, is running away.
const FARTHEST: f64 = 1e12;

impl Solver<'_> {
    /// After a failure the cursor is back at its guess, and the fault is one met from there.
    pub(super) fn search(
        &mut self,
        part: &mut Part,
        equations: &mut Mapping,
        cursor: &mut Cursor,
    ) -> Result<(), Fault> {
        let Err(mut fault) = self.try_nearby(part, equations, cursor) else { return Ok(()) };
        let slots = part.pencil.slots.clone();
        let guess: Vec<f64> = slots.iter().map(|&slot| cursor.slots()[slot]).collect();
        let has_units = guess.iter().any(|&value| value != 0.0);
        let relative = SHIFTS[1..].iter().filter(|_| has_units).map(|&shift| (shift, true));
        for (shift, is_relative) in SHIFTS.map(|shift| (shift, false)).into_iter().chain(relative) {
            let unit = |value: f64| if is_relative && value != 0.0 { value.abs() } else { 1.0 };
            for method in [Method::Settle, Method::Damped, Method::Flow(1.0), Method::Flow(-1.0)] {
                if self.monitor.interrupted().is_some() {
                    return Err(Fault::Interrupted);
                }
                // Unequal shifts break symmetries, such as that of a difference under a root.
                let mut random = fastrand::Rng::with_seed(0);
                for (&slot, &value) in slots.iter().zip(&guess) {
                    let shifted = value + shift * unit(value) * (1.0 + 0.5 * random.f64());
                    cursor.slots_mut()[slot] = self.within_bounds(slot, shifted);
                }
                let outcome = match method {
                    Method::Settle if !part.is_steady => continue,
                    Method::Settle => {
                        let first_step = FIRST_SETTLING_SHARE * self.span;
                        self.follow(part, equations, cursor, |weight| Drag::Rates { weight: weight / first_step })
                    }
                    Method::Damped => self.newton(part, equations, cursor, Drag::None, true),
                    Method::Flow(sign) => self.flow(part, equations, cursor, sign),
                };
                match (outcome, fault) {
                    (Ok(()), _) => return Ok(()),
                    (Err(later @ Fault::Unsolved(_)), Fault::Singular(_)) if method == Method::Damped => fault = later,
                    _ => {}
                }
            }
        }
        slots.iter().zip(guess).for_each(|(&slot, value)| cursor.slots_mut()[slot] = value);
        Err(fault)
    }

    /// Follows `mass * du/ds = -F(u)`, which passes the singular points at which Newton's method stalls. With a sign
    /// of 1 it starts in Newton's direction.
    fn flow(&mut self, part: &mut Part, equations: &mut Mapping, cursor: &mut Cursor, sign: f64) -> Result<(), Fault> {
        equations.differentiate_by_slots(&mut cursor.inputs, &mut self.slopes);
        let diagonal = &part.pencil.diagonal();
        let entries = part.pencil.assemble(&self.slopes.by_slot, 0.0);
        let mass = |&entry: &usize| sign * if entries[entry] == 0.0 { 1.0 } else { entries[entry] };
        let masses = &diagonal.iter().map(mass).collect::<Vec<f64>>();
        self.follow(part, equations, cursor, |weight| Drag::Masses { weight: 8.0 * weight, masses, diagonal })
    }

    /// Takes ever longer implicit Euler steps, each short enough for undamped Newton steps so that it stays on its
    /// branch, until Newton's method converges without them.
    fn follow<'d>(
        &mut self,
        part: &mut Part,
        equations: &mut Mapping,
        cursor: &mut Cursor,
        drag: impl Fn(f64) -> Drag<'d>,
    ) -> Result<(), Fault> {
        let (mut step, mut failures, mut has_begun) = (1.0, 0, false);
        let extent = |part: &Part, cursor: &Cursor| {
            part.pencil.slots.iter().fold(0.0, |most, &slot| cursor.slots()[slot].abs().max(most))
        };
        let mut farthest = FARTHEST * extent(part, cursor);
        for _ in 0..MOST_PSEUDO_STEPS {
            if self.monitor.interrupted().is_some() {
                return Err(Fault::Interrupted);
            }
            // No step is short enough for algebraic unknowns that start far from their values.
            let is_damped = !has_begun && failures >= MOST_PSEUDO_FAILURES / 4;
            match self.newton(part, equations, cursor, drag(1.0 / step), is_damped) {
                Ok(()) if has_begun && extent(part, cursor) > farthest => break,
                Ok(()) if self.try_nearby(part, equations, cursor).is_ok() => return Ok(()),
                Ok(()) => {
                    if !has_begun {
                        farthest = farthest.max(FARTHEST * extent(part, cursor));
                    }
                    (step, failures, has_begun) = (step * if failures == 0 { PSEUDO_STEP_FACTOR } else { 1.0 }, 0, true)
                }
                Err(fault @ Fault::Undefined(_)) => return Err(fault),
                Err(_) if failures == MOST_PSEUDO_FAILURES => break,
                Err(_) => (step, failures) = (step / PSEUDO_STEP_FACTOR, failures + 1),
            }
        }
        Err(Fault::Unsolved(part.pencil.rows[0]))
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Method {
    /// Lets the model run to its steady state. This comes first because it finds the state that the plant would,
    /// where Newton's method may find one with negative concentrations.
    Settle,
    Damped,
    Flow(f64),
}
