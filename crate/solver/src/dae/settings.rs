//! The options that concern integration, with every `auto` decided.

use minnow_model::options::Integrator;
use minnow_model::{Class, Dynamics, Options, Problem, Timing};

/// Below this, rounding errors outweigh those of the integrator.
pub const TIGHTEST_TOLERANCE: f64 = 1e-13;
/// Without `MAXSTEP` the whole span takes at least this many steps, so that a quiet start does not hide a later input.
const FEWEST_STEPS: f64 = 16.0;
/// A Runge-Kutta step factors a matrix several times the size of the system. Beyond this many states that costs more
/// than its long steps save.
const LARGEST_SMALL_SYSTEM: usize = 24;

#[derive(Clone, Copy)]
pub struct Settings {
    pub integrator: Integrator,
    pub tolerance: f64,
    pub initialisation_tolerance: f64,
    pub event_tolerance: f64,
    pub largest_step: f64,
    pub first_step: Option<f64>,
    /// Whether values between the steps matter as much as those at the instances.
    pub is_dense: bool,
    pub is_small: bool,
    pub print_level: u32,
}

impl Settings {
    /// An optimisation and the simulation that reports it get the same settings, and so the same steps.
    pub fn new(problem: &Problem, dynamics: &Dynamics, options: &Options) -> Settings {
        let is_simulation = options.simulate || problem.class() == Class::Dae;
        let is_small = dynamics.states.len() <= LARGEST_SMALL_SYSTEM;
        let automatic = if is_small && !is_simulation { Integrator::Irk } else { Integrator::Bdf };
        let span = dynamics.times[dynamics.times.len() - 1] - dynamics.times[0];
        Settings {
            integrator: options.integrator.unwrap_or(automatic),
            tolerance: options.effective_integration_tolerance().max(TIGHTEST_TOLERANCE),
            initialisation_tolerance: options.initialisation_tolerance,
            event_tolerance: options.event_tolerance,
            largest_step: options.largest_step.unwrap_or(span / FEWEST_STEPS),
            first_step: options.first_step,
            is_dense: is_simulation || problem.rows.iter().any(|row| row.timing == Timing::Path),
            is_small,
            print_level: options.integrator_print_level,
        }
    }
}
