//! The engine's side of a running solver: it restores the model's sense, and verifies points before they go out.

use crate::answer::{Answer, Reporter};
use crate::journal::Journal;
use crate::verify::allowed_violation;
use crate::{Host, Progress};
use minnow_model::presolve::Presolved;
use minnow_model::{Detail, Iterate, Monitor, Observer, Options, Solution, Status, Stop};
use std::cell::{Cell, RefCell};

/// Seconds before the first best point goes out, and between two.
const SHORTEST_PAUSE: f64 = 0.05;
/// The pause is also this many times what sending the last point cost.
const PAUSE_PER_COST: f64 = 10.0;

pub struct Watcher<'a> {
    journal: &'a Journal<'a>,
    reporter: &'a Reporter<'a>,
    presolved: &'a Presolved<'a>,
    options: &'a Options,
    /// The best point, while it has not gone out.
    waiting: RefCell<Option<Vec<f64>>>,
    bound: Cell<Option<f64>>,
    pause_ends: Cell<f64>,
}

impl<'a> Watcher<'a> {
    pub fn new(
        journal: &'a Journal<'a>,
        reporter: &'a Reporter<'a>,
        presolved: &'a Presolved<'a>,
        options: &'a Options,
    ) -> Self {
        let pause_ends = Cell::new(journal.host.now() + SHORTEST_PAUSE);
        Watcher {
            journal,
            reporter,
            presolved,
            options,
            waiting: RefCell::default(),
            bound: Cell::default(),
            pause_ends,
        }
    }

    fn send_waiting(&self, now: f64) {
        if now < self.pause_ends.get() {
            return;
        }
        let Some(mut x) = self.waiting.take() else { return };
        self.presolved.restore_values(&mut x);
        let problem = self.reporter.problem;
        let solution =
            Solution { x, bound: self.bound.get(), ..Solution::without_point(Status::Feasible, Stop::Cancelled) };
        let answer = Answer::new(problem, solution, None, self.options, self.journal.grace().monitor());
        if answer.measurement.as_ref().is_some_and(|it| it.violation <= allowed_violation(problem, self.options)) {
            self.journal.host.progress(Progress::Best { report: Box::new(self.reporter.report(&answer)) });
        }
        let sent = self.journal.host.now();
        self.pause_ends.set(sent + SHORTEST_PAUSE.max(PAUSE_PER_COST * (sent - now)));
    }
}

impl Observer for Watcher<'_> {
    fn now(&self) -> f64 {
        let now = self.journal.host.now();
        self.send_waiting(now);
        now
    }

    fn cancelled(&self) -> bool {
        self.journal.host.cancelled()
    }

    fn wants(&self, detail: Detail) -> bool {
        self.journal.wants(detail)
    }

    fn log(&self, detail: Detail, text: &str) {
        self.journal.line(detail, text);
    }

    fn iterate(&self, iterate: Iterate) {
        let restore =
            |value: Option<f64>| value.filter(|it| it.is_finite()).map(|it| self.reporter.problem.sense().sign() * it);
        // A decomposition's bound on a model that is not convex is no proof.
        self.bound.set(iterate.bound.filter(|_| self.presolved.problem().is_linear()));
        self.journal.iterate(Iterate {
            objective: restore(iterate.objective),
            bound: restore(iterate.bound),
            ..iterate
        });
    }

    fn incumbent(&self, x: &[f64]) {
        if self.journal.host.wants_best_points() {
            self.waiting.replace(Some(x.to_vec()));
            self.now();
        }
    }
}

/// A clock without a log or a stop check, for the integration that measures a point.
pub struct Grace<'a> {
    pub host: &'a dyn Host,
    pub deadline: f64,
}

impl Grace<'_> {
    pub fn monitor(&self) -> Monitor<'_> {
        Monitor::new(self, self.deadline)
    }
}

impl Observer for Grace<'_> {
    fn now(&self) -> f64 {
        self.host.now()
    }
}
