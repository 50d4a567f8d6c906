//! Integrating once, for the trajectories.

use super::run::{Run, Watcher};
use minnow_model::options::Integrator;
use minnow_model::{Diagnostic, Dynamics, Monitor, Options, Problem, Span};

/// A sample this close to an instance, as a share of the gap between samples, is taken at the instance.
const SNAP: f64 = 1e-6;

/// The solution of the dynamic equations for one value of the variables.
#[derive(Clone, Debug)]
pub struct Trajectory {
    /// `NSTEPS` + 1 evenly spaced times. A sample at an inner instance belongs to the interval before it.
    pub time: Vec<f64>,
    /// For each sample, the value of each state.
    pub states: Vec<Vec<f64>>,
    pub rates: Vec<Vec<f64>>,
    /// One for each time instance of the model.
    pub instances: Vec<Instance>,
    pub steps: u64,
    pub integrator: Integrator,
}

/// The values at a time instance: at an inner one, those at the end of the interval before it.
#[derive(Clone, Debug)]
pub struct Instance {
    pub time: f64,
    pub states: Vec<f64>,
    pub rates: Vec<f64>,
}

/// Integrates with the variables at `x`. The problem must pass [`check_structure`](super::check_structure).
///
/// An interruption is an error too, which [`Monitor::interrupted`] tells from the others.
pub fn simulate(problem: &Problem, x: &[f64], options: &Options, monitor: Monitor) -> Result<Trajectory, Diagnostic> {
    let dynamics =
        problem.dynamics.as_ref().ok_or_else(|| Diagnostic::error(Span::NONE, "the model has no z-variables"))?;
    let steps = options.output_steps as usize;
    let interrupted = |_| Diagnostic::error(Span::NONE, "the integration was interrupted");
    let mut run = Run::new(problem, dynamics, options, monitor).map_err(interrupted)?;
    let (time, integrator) = (sample_times(dynamics, steps), run.settings.integrator);
    let mut trajectory =
        Trajectory { time, states: Vec::new(), rates: Vec::new(), instances: Vec::new(), steps: 0, integrator };
    run.integrate(x, &[], &mut trajectory)?;
    Ok(Trajectory { steps: run.steps, ..trajectory })
}

fn sample_times(dynamics: &Dynamics, steps: usize) -> Vec<f64> {
    let (first, span) = (dynamics.times[0], dynamics.times[dynamics.times.len() - 1] - dynamics.times[0]);
    let mut times: Vec<f64> = (0..=steps).map(|step| first + span * step as f64 / steps as f64).collect();
    for &instance in &dynamics.times {
        let position = (instance - first) / span * steps as f64;
        if (position - position.round()).abs() <= SNAP {
            times[position.round() as usize] = instance;
        }
    }
    (times[0], times[steps]) = (first, dynamics.times[dynamics.times.len() - 1]);
    times
}

impl Trajectory {
    fn record(&mut self, run: &Run) {
        self.states.push(run.cursor.states().to_vec());
        self.rates.push(run.cursor.rates().to_vec());
    }
}

impl Watcher for Trajectory {
    fn instance(&mut self, run: &mut Run, index: usize) {
        let (states, rates) = (run.cursor.states().to_vec(), run.cursor.rates().to_vec());
        self.instances.push(Instance { time: run.dynamics.times[index], states, rates });
        if index == 0 {
            self.record(run);
        }
    }

    fn piece(&mut self, run: &mut Run, _from: f64, to: f64, _ends_at_switch: bool) {
        while let Some(&time) = self.time.get(self.states.len()).filter(|&&time| time <= to) {
            run.polynomial.place(time, &mut run.cursor);
            self.record(run);
        }
    }
}
