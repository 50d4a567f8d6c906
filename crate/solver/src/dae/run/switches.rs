//! Giving each switch its mode, and crossing a switch with the sensitivities (Galán, Feehery and Barton, Parametric
//! sensitivity functions for hybrid discrete/continuous systems, 1999).

use super::{Run, TIME_RESOLUTION, Watcher, print};
use crate::dae::fault::Fault;
use minnow_model::format::significant;

/// Rounds of solving and switching, beyond one for each switch, before the modes count as cycling.
const EXTRA_ROUNDS: usize = 10;
/// Switches whose times have the same derivatives, to this share, are on one surface and turn together.
const SAME_SURFACE: f64 = 1e-6;
/// A level that comes back at more than this share of the speed at which it crossed is sliding along its switch.
const REBOUND: f64 = 1e-6;

/// What is remembered of a switch's level.
#[derive(Clone, Copy)]
pub struct Gauge {
    /// The level before the restart; NaN if there was none.
    last: f64,
    /// How far outside its band the level may be without a switch. Just after a crossing, the integration's error
    /// could otherwise turn the switch back.
    pub slack: f64,
    /// How often interval arithmetic could not show the level to stay inside, in this step.
    pub doubts: u32,
    /// Whether the last step ended in such doubt, which then carries over.
    pub hovers: bool,
}

impl Gauge {
    pub const FRESH: Gauge = Gauge { last: f64::NAN, slack: 0.0, doubts: 0, hovers: false };
}

impl Run<'_> {
    pub(super) fn mode(&self, switch: usize) -> f64 {
        self.cursor.inputs[self.cursor.layout.mode(switch)]
    }

    fn set_mode(&mut self, switch: usize, mode: f64) {
        self.cursor.inputs[self.cursor.layout.mode(switch)] = mode;
    }

    pub(super) fn find_levels(&mut self) {
        self.levels.resize(self.gauges.len(), 0.0);
        self.systems[self.interval].levels.evaluate(&mut self.cursor.inputs, &mut self.levels);
    }

    /// By the last levels found.
    pub(super) fn excess(&self, switch: usize) -> f64 {
        self.systems[self.interval].switches[switch].excess(self.mode(switch), self.levels[switch])
    }

    /// Hands the switches that the next interval shares with this one over to it.
    pub(super) fn carry_switches(&mut self, next: usize) {
        self.find_levels();
        let old = &self.systems[self.interval].switches;
        let carried = self.systems[next].switches.iter().map(|switch| {
            let found = old.binary_search_by_key(&switch.node, |other| other.node);
            found.map_or((0.0, Gauge::FRESH), |index| {
                (self.mode(index), Gauge { last: self.levels[index], ..self.gauges[index] })
            })
        });
        let (modes, gauges): (Vec<f64>, _) = carried.unzip();
        modes.into_iter().enumerate().for_each(|(switch, mode)| self.set_mode(switch, mode));
        self.gauges = gauges;
    }

    /// Finds consistent values, and modes that agree with them.
    pub(super) fn settle(&mut self) -> Result<(), Fault> {
        if self.gauges.is_empty() {
            return self.find_values();
        }
        self.turn_switches();
        if let Err(fault) = self.alternate() {
            // The modes of a poor guess may have no solution. Newton's method then gets to turn them as it goes.
            let thaw = self.cursor.layout.thaw();
            self.cursor.inputs[thaw] = 1.0;
            let outcome = self.find_values();
            self.cursor.inputs[thaw] = 0.0;
            outcome.map_err(|later| if matches!(fault, Fault::Chatter(_)) { fault } else { later })?;
            self.turn_switches();
            self.alternate()?;
        }
        for (switch, noise) in self.noises().into_iter().enumerate() {
            let slack = self.gauges[switch].slack.max(noise);
            self.gauges[switch].slack = if self.excess(switch) < -slack { 0.0 } else { slack };
        }
        Ok(())
    }

    fn alternate(&mut self) -> Result<(), Fault> {
        let mut turned = 0;
        for _ in 0..self.gauges.len() + EXTRA_ROUNDS {
            self.find_values()?;
            let Some(switch) = self.turn_switches() else { return Ok(()) };
            turned = switch;
        }
        Err(Fault::Chatter(turned))
    }

    /// Gives each switch whose level has jumped the mode of its level. Returns one that changed.
    fn turn_switches(&mut self) -> Option<usize> {
        let mut turned = None;
        // Each pass settles at least the innermost of the switches that depend on others.
        for _ in 0..=self.gauges.len() {
            self.find_levels();
            let mut is_settled = true;
            for (index, noise) in self.noises().into_iter().enumerate() {
                let (level, gauge) = (self.levels[index], self.gauges[index]);
                let allowance = gauge.slack.max(noise);
                let stays = (level - gauge.last).abs() <= allowance && self.excess(index) <= allowance;
                let mode = self.systems[self.interval].switches[index].mode_at(level);
                if !stays && level.is_finite() && mode != self.mode(index) {
                    self.set_mode(index, mode);
                    self.gauges[index] = Gauge::FRESH;
                    (turned, is_settled) = (Some(index), false);
                }
            }
            if is_settled {
                break;
            }
        }
        turned
    }

    /// The uncertainty of each level. This leaves the levels' slopes in `slopes`.
    fn noises(&mut self) -> Vec<f64> {
        let (levels, count) = (&mut self.systems[self.interval].levels, self.cursor.layout.states);
        levels.differentiate_by_slots(&mut self.cursor.inputs, &mut self.slopes);
        let uncertainty = |slot: usize| match slot / count {
            0 => self.scales.recent_uncertainty(slot).max(self.scales.tolerance * self.cursor.slots()[slot].abs()),
            1 => self.scales.tolerance * self.cursor.slots()[slot].abs(),
            _ => 4.0 * TIME_RESOLUTION * self.cursor.time().abs(),
        };
        let entries = |switch| levels.by_slot.entries(switch, &self.slopes.by_slot);
        (0..levels.count())
            .map(|switch| entries(switch).map(|(slot, slope)| slope.abs() * uncertainty(slot)).sum())
            .collect()
    }

    /// The time derivative of each level at a consistent cursor.
    fn speeds(&mut self) -> Vec<f64> {
        self.find_velocities();
        let (levels, mut speeds) = (&mut self.systems[self.interval].levels, vec![0.0; self.gauges.len()]);
        levels.differentiate_by_slots(&mut self.cursor.inputs, &mut self.slopes);
        levels.multiply(&self.slopes, &self.velocities, &mut speeds, 1);
        speeds
    }

    /// The cursor is just past a switch. Leaves it consistent on the other side.
    pub(super) fn cross_switches(&mut self, watcher: &mut dyn Watcher) -> Result<(), Fault> {
        self.find_levels();
        let switches = 0..self.gauges.len();
        let is_past: Vec<bool> = switches.clone().map(|index| self.excess(index) > self.gauges[index].slack).collect();
        self.find_values()?;
        self.find_tangents()?;
        let (speeds, noises) = (self.speeds(), self.noises());
        self.find_levels();
        let mut due = Vec::new();
        for index in switches {
            let (switch, level) = (self.systems[self.interval].switches[index], self.levels[index]);
            let (mode, distance) = (self.mode(index), self.excess(index).abs());
            let next = switch.neighbour(mode, level);
            let is_rising = switch.band(next).1 > switch.band(mode).1;
            let is_leaving = speeds[index] != 0.0 && is_rising == (speeds[index] > 0.0);
            self.gauges[index].last = level;
            if is_past[index] || (is_leaving && distance <= self.gauges[index].slack.max(noises[index])) {
                self.gauges[index].slack = 2.0 * distance;
                due.push((index, next));
            }
        }
        let crossed = due.clone();
        while !due.is_empty() {
            self.cross_surface(&mut due, watcher)?;
        }

        let after = self.speeds();
        for &(index, mode) in &crossed {
            let is_at_edge = self.mode(index) == mode && self.gauges[index].slack > 0.0;
            let is_kink = self.systems[self.interval].switches[index].is_kink();
            if is_at_edge && !is_kink && after[index] * speeds[index] < -REBOUND * speeds[index].powi(2) {
                return Err(Fault::Chatter(index));
            }
            let slots = self.systems[self.interval].levels.by_slot.line(index);
            let is_of_states = slots.iter().any(|&slot| (slot as usize) < self.cursor.layout.time_slot());
            if let Some(perturbation) = self.perturbation.as_mut().filter(|_| is_of_states && !is_kink) {
                perturbation.forget();
            }
            // The distance included the last slack, which must not pile up from one crossing to the next.
            self.gauges[index].slack = self.gauges[index].slack.min(noises[index].max(2.0 * self.excess(index)));
        }
        self.crossings += 1;
        if self.settings.print_level >= print::SWITCHES {
            self.monitor.log(format_args!("  switch at t = {}", significant(self.cursor.time(), 15)));
        }
        Ok(())
    }

    /// Turns the first of the `due` switches, and those on its surface, and takes them off the list.
    fn cross_surface(&mut self, due: &mut Vec<(usize, f64)>, watcher: &mut dyn Watcher) -> Result<(), Fault> {
        let (width, speeds) = (self.cursor.width, self.speeds());
        // The derivatives of the time at which each level reaches its present value.
        let mut delays = vec![0.0; speeds.len() * width];
        if width > 0 {
            self.cursor.chain(&mut self.systems[self.interval].levels, &mut self.slopes, &mut delays);
            for (delays, speed) in delays.chunks_exact_mut(width).zip(&speeds) {
                delays.iter_mut().for_each(|delay| *delay /= -speed);
                delays.iter_mut().filter(|delay| !delay.is_finite()).for_each(|delay| *delay = 0.0);
            }
        }
        let of = |switch: usize| &delays[switch * width..][..width];
        let delay = of(due[0].0);
        let is_alike = |(a, b): (&f64, &f64)| (a - b).abs() <= SAME_SURFACE * a.abs().max(b.abs());
        let together: Vec<_> =
            due.extract_if(.., |&mut (switch, _)| of(switch).iter().zip(delay).all(is_alike)).collect();

        let unmoved = self.cursor.tangents.clone();
        self.move_tangents(delay, 1.0);
        watcher.corner(self);
        together.iter().for_each(|&(switch, mode)| self.set_mode(switch, mode));
        self.settle()?;
        self.find_tangents()?;
        self.find_velocities();
        watcher.corner(self);
        // No rate jumps at a kink, so neither does a state's tangent, even where a grazing level has no finite delay.
        if together.iter().all(|&(switch, _)| self.systems[self.interval].switches[switch].is_kink()) {
            self.cursor.tangents = unmoved;
        } else {
            self.move_tangents(delay, -1.0);
        }
        self.find_tangents()
    }

    /// Turns derivatives at a fixed time into derivatives that move with the switch, or back.
    fn move_tangents(&mut self, delay: &[f64], sign: f64) {
        for (tangents, velocity) in self.cursor.tangents.chunks_exact_mut(delay.len().max(1)).zip(&self.velocities) {
            tangents.iter_mut().zip(delay).for_each(|(tangent, delay)| *tangent += sign * velocity * delay);
        }
    }
}
