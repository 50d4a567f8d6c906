//! Starting at the first instance, and starting again at each later one.

use super::perturbation::Perturbation;
use super::switches::Gauge;
use super::{Run, print};
use crate::dae::compile::System;
use crate::dae::fault::Fault;
use minnow_model::format::significant;
use minnow_model::{Dynamics, InitialCondition};

fn slot_of(condition: &InitialCondition, dynamics: &Dynamics) -> usize {
    condition.state + if condition.of_rate { dynamics.states.len() } else { 0 }
}

/// The states, and the rates of the differential ones, that no initial condition gives.
pub fn initial_unknowns(dynamics: &Dynamics, system: &System) -> Vec<usize> {
    let count = dynamics.states.len();
    let mut is_given = vec![false; 2 * count];
    dynamics.initial.iter().for_each(|condition| is_given[slot_of(condition, dynamics)] = true);
    (0..count).chain(system.differential.iter().map(|state| count + state)).filter(|&slot| !is_given[slot]).collect()
}

impl Run<'_> {
    /// Every integration starts from the model's own guesses, so that its result depends on `x` alone.
    pub(super) fn start(&mut self, x: &[f64], wanted: &[bool]) -> Result<(), Fault> {
        let dynamics = self.dynamics;
        (self.interval, self.is_initial, self.solver.iterations) = (0, true, 0);
        self.cursor.inputs[..x.len()].copy_from_slice(x);
        let (states, rates) = self.cursor.at(dynamics.times[0]);
        for (index, state) in dynamics.states.iter().enumerate() {
            (states[index], rates[index]) = (state.start.max(state.lower).min(state.upper), state.rate_start);
        }
        for condition in &dynamics.initial {
            let state = &dynamics.states[condition.state];
            let own = if condition.of_rate { state.rate_start } else { state.start };
            self.cursor.slots_mut()[slot_of(condition, dynamics)] =
                condition.variable.map_or(own, |variable| x[variable]);
        }
        self.scales.reset(&self.settings);
        self.outlook = (dynamics.times[0], 0.0);
        self.jumps.clear();
        (self.doubted_steps, self.clear_steps) = (0, 0);
        self.perturbation = self.settings.is_check().then(|| Perturbation::new(dynamics.states.len()));
        self.unseen_growth.clear();
        self.check_bounds()?;
        self.gauges.clear();
        self.gauges.resize(self.systems[0].switches.len(), Gauge::FRESH);
        self.settle()?;

        let given =
            dynamics.initial.iter().filter_map(|condition| Some((slot_of(condition, dynamics), condition.variable?)));
        self.columns.start(&mut self.cursor, &mut self.scales, &self.systems[0], given.collect(), wanted);
        self.initial.solve_tangents(&mut self.solver, &mut self.systems[0].equations, &mut self.cursor)?;
        self.is_initial = false;
        self.scales.follow(self.cursor.states(), &[], &[]);
        self.find_velocities();
        self.log_start();
        Ok(())
    }

    pub(super) fn enter(&mut self, interval: usize, wanted: &[bool]) -> Result<(), Fault> {
        self.carry_switches(interval);
        (self.interval, self.solver.iterations) = (interval, 0);
        self.settle()?;
        self.columns.enter(&mut self.cursor, &mut self.scales, &self.systems[interval], wanted);
        self.find_tangents()?;
        self.find_velocities();
        self.log_start();
        Ok(())
    }

    /// Makes the cursor consistent, with the switches as they are.
    pub(super) fn find_values(&mut self) -> Result<(), Fault> {
        let (system, loose) = (&mut self.systems[self.interval], self.settings.initialisation_tolerance);
        let tight = self.settings.restart_tolerance();
        if self.is_initial {
            self.solver.tolerance = loose;
            self.initial.solve(&mut self.solver, &mut system.equations, &mut self.cursor)?;
        }
        self.solver.tolerance = tight;
        // `SSTOL` decides the differential states. No first step could make up for such an error in the others.
        if self.is_initial && loose <= tight {
            return Ok(());
        }
        match system.restart.solve(&mut self.solver, &mut system.equations, &mut self.cursor) {
            Err(Fault::Singular(_) | Fault::Unsolved(_)) if self.is_initial => Ok(()),
            outcome => outcome,
        }
    }

    pub(super) fn find_tangents(&mut self) -> Result<(), Fault> {
        let system = &mut self.systems[self.interval];
        system.restart.solve_tangents(&mut self.solver, &mut system.equations, &mut self.cursor)
    }

    pub(super) fn find_velocities(&mut self) {
        let system = &mut self.systems[self.interval];
        system.restart.solve_velocities(
            &mut self.solver,
            &mut system.equations,
            &mut self.cursor,
            &mut self.velocities,
        );
    }

    fn log_start(&self) {
        if self.settings.print_level >= print::STARTS {
            let (time, iterations) = (significant(self.cursor.time(), 10), self.solver.iterations);
            self.monitor.log(format_args!("  consistent at t = {time} after {iterations} Newton iterations"));
        }
    }
}
