//! One integration from the first instance to the last.

mod columns;
mod scan;
mod start;
mod switches;

pub use columns::Columns;
pub use start::initial_unknowns;

use super::compile::{Layout, Slopes, Systems};
use super::consistent::{Plan, Solver};
use super::cursor::Cursor;
use super::fault::{Fault, Scene};
use super::settings::Settings;
use super::step::{Bdf, Polynomial, Radau, Rejection, Scales, Site, Stepper};
use minnow_model::format::significant;
use minnow_model::options::Integrator;
use minnow_model::{Diagnostic, Dynamics, Interval, Monitor, Options, Problem, Stop};
use std::fmt::Arguments;

/// No model that is meant to be integrated takes more steps than this.
pub const MOST_STEPS: u64 = 5_000_000;
/// The shortest step, as a share of the time.
const TIME_RESOLUTION: f64 = 4.0 * f64::EPSILON;
const MOST_REJECTIONS: u32 = 60;
/// A step may be this much longer than proposed in order to end an interval.
const STRETCH: f64 = 1.05;
/// The steps between two estimates of the rounding errors.
const ROUNDING_PERIOD: u64 = 32;
/// The Jacobian entries, times the columns, that are worked on between two looks at the clock.
const POLLING_WORK: usize = 5000;

/// The levels of `IPRINT` from which things are logged.
mod print {
    pub const SUMMARY: u32 = 1;
    pub const STARTS: u32 = 2;
    pub const SWITCHES: u32 = 3;
    pub const REJECTIONS: u32 = 5;
    pub const STEPS: u32 = 7;
    pub const STATES: u32 = 9;
}

/// Whoever takes values from an integration.
pub trait Watcher {
    /// The cursor is at an instance: at an inner one, at the end of the interval before it.
    fn instance(&mut self, run: &mut Run, index: usize);

    /// The cursor is at the start of an interval, or on one side of a switch. The tangents move with the switch.
    fn corner(&mut self, _run: &mut Run) {}

    /// The run's polynomial holds after `from` and up to `to`. The watcher may move the cursor.
    fn piece(&mut self, run: &mut Run, from: f64, to: f64, ends_at_switch: bool);
}

pub struct Run<'a> {
    pub problem: &'a Problem,
    pub dynamics: &'a Dynamics,
    pub settings: Settings,
    pub systems: Systems,
    pub interval: usize,
    pub cursor: Cursor,
    pub polynomial: Polynomial,
    pub columns: Columns,
    pub steps: u64,
    pub step_limit: u64,
    monitor: Monitor<'a>,
    initial: Plan,
    is_initial: bool,
    solver: Solver<'a>,
    scales: Scales,
    slopes: Slopes,
    /// The time derivative of each slot at the last restart.
    velocities: Vec<f64>,
    /// One for each switch of the interval.
    gauges: Vec<switches::Gauge>,
    levels: Vec<f64>,
    /// By node of the graph, for the search for switches.
    ranges: Vec<Interval>,
    bounded: Vec<usize>,
    rejections: u64,
    crossings: u64,
    work: usize,
}

impl<'a> Run<'a> {
    /// The problem must pass [`check_structure`](super::check_structure).
    pub fn new(
        problem: &'a Problem,
        dynamics: &'a Dynamics,
        options: &Options,
        monitor: Monitor<'a>,
    ) -> Result<Self, Stop> {
        let (settings, layout) = (Settings::new(problem, dynamics, options), Layout::of(problem));
        let systems = Systems::new(problem, dynamics, monitor)?;
        let scales = Scales::new(problem, dynamics, settings.tolerance);
        let switches = systems.distinct().iter().map(|system| system.switches.len()).max().unwrap_or(0);
        let is_bounded =
            |&state: &usize| dynamics.states[state].lower.is_finite() || dynamics.states[state].upper.is_finite();
        Ok(Run {
            problem,
            dynamics,
            settings,
            initial: Plan::new(&systems[0].equations.by_slot, initial_unknowns(dynamics, &systems[0])),
            systems,
            interval: 0,
            cursor: Cursor::new(layout, switches),
            polynomial: Polynomial::default(),
            columns: Columns::default(),
            steps: 0,
            step_limit: MOST_STEPS,
            monitor,
            is_initial: true,
            solver: Solver::new(&dynamics.states, settings.initialisation_tolerance, scales.floor, monitor),
            scales,
            slopes: Slopes::default(),
            velocities: vec![0.0; layout.slots().len()],
            gauges: Vec::new(),
            levels: Vec::new(),
            ranges: vec![Interval::ALL; if switches > 0 { problem.graph.len() } else { 0 }],
            bounded: (0..layout.states).filter(is_bounded).collect(),
            rejections: 0,
            crossings: 0,
            work: 0,
        })
    }

    /// Carries the sensitivities to the `wanted` variables; an empty list means none.
    pub fn integrate(&mut self, x: &[f64], wanted: &[bool], watcher: &mut dyn Watcher) -> Result<(), Diagnostic> {
        (self.steps, self.rejections, self.crossings) = (0, 0, 0);
        self.scales.tolerance = self.settings.tolerance;
        let outcome = self.cross_intervals(x, wanted, watcher);
        self.log(
            print::SUMMARY,
            format_args!(
                "{}: {} steps, {} rejected, {} switches, {} sensitivities",
                self.settings.integrator.name(),
                self.steps,
                self.rejections,
                self.crossings,
                self.columns.influence_count()
            ),
        );
        let Run { problem, dynamics, interval, is_initial, .. } = *self;
        let scene =
            Scene { problem, dynamics, system: &self.systems[interval], cursor: &self.cursor, interval, is_initial };
        outcome.map_err(|fault| scene.explain(fault))
    }

    fn cross_intervals(&mut self, x: &[f64], wanted: &[bool], watcher: &mut dyn Watcher) -> Result<(), Fault> {
        let mut stepper: Box<dyn Stepper> = match self.settings.integrator {
            Integrator::Bdf => Box::new(Bdf::default()),
            Integrator::Irk => Box::new(Radau::new(&self.settings)),
        };
        self.start(x, wanted)?;
        let times = &self.dynamics.times;
        if times[times.len() - 1] - times[0] > self.settings.largest_step * MOST_STEPS as f64 {
            return Err(Fault::TooManySteps(MOST_STEPS));
        }
        watcher.instance(self, 0);
        for (interval, &end) in self.dynamics.times[1..].iter().enumerate() {
            if interval > 0 {
                self.enter(interval, wanted)?;
            }
            watcher.corner(self);
            while self.advance(stepper.as_mut(), end, watcher)? {
                self.cross_switches(watcher)?;
            }
            watcher.instance(self, interval + 1);
        }
        Ok(())
    }

    /// Integrates from the cursor, and leaves it at the next switch or else at `end`. Tells whether at a switch.
    fn advance(&mut self, stepper: &mut dyn Stepper, end: f64, watcher: &mut dyn Watcher) -> Result<bool, Fault> {
        self.check_bounds()?;
        self.polynomial.restart(&self.cursor);
        let proposal = stepper.restart(end - self.dynamics.times[self.interval]);
        let mut size = self.settings.first_step.unwrap_or(proposal);
        while self.polynomial.end < end {
            let from = self.polynomial.end;
            self.scales.follow(&self.polynomial.states[0]);
            if end - from <= 4.0 * TIME_RESOLUTION * end.abs() {
                watcher.piece(self, from, end, false);
                break;
            }
            size = self.step(stepper, size, end)?;
            let switch_time = self.find_switch(from, self.polynomial.end);
            let to = switch_time.unwrap_or(self.polynomial.end);
            self.check_bounds_between(from, to)?;
            watcher.piece(self, from, to, switch_time.is_some());
            if switch_time.is_some() {
                self.polynomial.place_all(to, &mut self.cursor);
                return Ok(true);
            }
        }
        self.polynomial.place_all(end, &mut self.cursor);
        Ok(false)
    }

    /// Takes one step of at most about `size`, and proposes the next.
    fn step(&mut self, stepper: &mut dyn Stepper, mut size: f64, end: f64) -> Result<f64, Fault> {
        let (from, mut rejections) = (self.polynomial.end, 0);
        let shortest = TIME_RESOLUTION * from.abs();
        loop {
            self.poll()?;
            size = size.min(self.settings.largest_step).max(shortest);
            let reach = (STRETCH * size).min(self.settings.largest_step + 4.0 * shortest);
            let (time, order) = (if from + reach >= end { end } else { from + size }, stepper.order());
            let Run { systems, cursor, scales, polynomial, slopes, .. } = self;
            let system = &mut systems[self.interval];
            let outcome = stepper.step(Site { system, cursor, scales, polynomial, slopes }, time);
            let is_due = outcome.is_err() || self.steps.is_multiple_of(ROUNDING_PERIOD);
            if let (Some(weight), true) = (stepper.rate_weight(), is_due) {
                scales.sense_rounding(system, slopes, weight, &polynomial.states[0], polynomial.states[1].as_slice());
            }
            self.log_step(from, time, order, outcome.is_ok());
            match outcome {
                Ok(next) => {
                    self.steps += 1;
                    return Ok(next);
                }
                Err(Rejection { fault: Fault::Unresolved(state), .. })
                    if size <= shortest && self.scales.loosen(state) => {}
                Err(Rejection { fault, .. }) if size <= shortest || rejections >= MOST_REJECTIONS => return Err(fault),
                Err(Rejection { factor, .. }) => size = factor * (time - from),
            }
            rejections += 1;
            self.rejections += 1;
        }
    }

    fn poll(&mut self) -> Result<(), Fault> {
        if self.steps >= self.step_limit {
            return Err(Fault::TooManySteps(self.steps));
        }
        self.work += self.systems[self.interval].equations.by_slot.entry_count() * (1 + self.cursor.width);
        if self.work >= POLLING_WORK {
            self.work = 0;
            if self.monitor.interrupted().is_some() {
                return Err(Fault::Interrupted);
            }
        }
        Ok(())
    }

    /// Whether a state at the cursor is beyond a bound by more than the integration's error.
    fn check_bounds(&self) -> Result<(), Fault> {
        const MARGIN: f64 = 100.0;
        let is_outside = |&&index: &&usize| {
            let (state, value) = (&self.dynamics.states[index], self.cursor.states()[index]);
            (state.lower - value).max(value - state.upper) > MARGIN * self.scales.uncertainty(index)
        };
        self.bounded.iter().find(is_outside).map_or(Ok(()), |&state| Err(Fault::Bound(state)))
    }

    /// On failure the cursor is where the state leaves.
    fn check_bounds_between(&mut self, mut inside: f64, to: f64) -> Result<(), Fault> {
        const BISECTIONS: usize = 40;
        if self.bounded.is_empty() {
            return Ok(());
        }
        let mut check = |time: f64| {
            self.polynomial.place(time, &mut self.cursor);
            self.check_bounds()
        };
        let Some(mut outside) = [0.5 * (inside + to), to].into_iter().find(|&time| check(time).is_err()) else {
            return Ok(());
        };
        for _ in 0..BISECTIONS {
            let middle = 0.5 * (inside + outside);
            *if check(middle).is_ok() { &mut inside } else { &mut outside } = middle;
        }
        check(outside)
    }

    fn log(&self, level: u32, text: Arguments) {
        if self.settings.print_level >= level {
            self.monitor.log(text);
        }
    }

    fn log_step(&self, from: f64, to: f64, order: usize, is_accepted: bool) {
        if self.settings.print_level < if is_accepted { print::STEPS } else { print::REJECTIONS } {
            return;
        }
        let (verdict, size) = (if is_accepted { "step" } else { "rejected step" }, significant(to - from, 4));
        self.monitor.log(format_args!("  {verdict} of {size} to t = {}, order {order}", significant(to, 10)));
        if is_accepted && self.settings.print_level >= print::STATES {
            for (state, &value) in self.dynamics.states.iter().zip(&self.polynomial.states[0]) {
                self.monitor.log(format_args!("    {} = {}", state.name, significant(value, 10)));
            }
        }
    }
}
