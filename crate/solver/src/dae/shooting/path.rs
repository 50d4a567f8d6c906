//! Path constraints as a fixed number of rows.
//!
//! Each interval is cut into *windows*. A constraint gets a row for its worst value in each window, wherever that is,
//! so a point that satisfies the rows satisfies the constraint at every time. The derivative of such a row is that of
//! the constraint at the worst time (Danskin's theorem). It has a kink where both ends of a window are equally bad,
//! as on an arc along the bound; so the ends get smooth rows of their own, which tell an optimiser of both.

use super::samples::Reach;
use super::table::Table;
use crate::dae::run::Run;
use minnow_model::Timing;

/// The windows of the whole span are at least this many, and each interval has at least one.
const FEWEST_WINDOWS: f64 = 16.0;
/// A step is searched in this many parts, since its polynomial may turn more than once.
const PARTS: usize = 4;
/// Rounds of fitting a parabola to a peak, each over this share of the width of the last.
const REFINEMENTS: usize = 3;
const NARROWING: f64 = 1.0 / 8.0;

/// The row for the worst value of one constraint, on one side, in one window.
struct Peak {
    row: usize,
    constraint: usize,
    /// 1 for an upper bound and -1 for a lower one.
    sign: f64,
    /// The sign times the value.
    worst: f64,
}

struct Window {
    interval: usize,
    end: f64,
    /// The first of the rows, one for each constraint, at the start. Only an interval's first window has them.
    start_rows: Option<usize>,
    /// The same at the end. For the very last window they are the problem's own rows.
    end_rows: Option<usize>,
    peaks: Vec<Peak>,
}

pub struct Paths {
    windows: Vec<Window>,
    current: usize,
    /// The interval whose start has been seen.
    entered: Option<usize>,
    values: Vec<f64>,
    /// The values at the ends of the parts of a step.
    grid: Vec<f64>,
}

impl Paths {
    pub fn new(run: &Run, reach: &Reach, table: &mut Table) -> Paths {
        let (rows, times) = (&run.problem.rows, &run.dynamics.times);
        let origins: Vec<usize> = (0..rows.len()).filter(|&row| rows[row].timing == Timing::Path).collect();
        let span = times[times.len() - 1] - times[0];
        let mut windows = Vec::new();
        for (interval, ends) in times.windows(2).enumerate().filter(|_| !origins.is_empty()) {
            let mut add = |origin: usize, bounds| table.add_row(origin, bounds, reach.variables(interval));
            let count = (FEWEST_WINDOWS * (ends[1] - ends[0]) / span - 1e-9).ceil().max(1.0) as usize;
            for index in 1..=count {
                let mut add_all = || origins.iter().map(|&row| add(row, (rows[row].lower, rows[row].upper))).min();
                let end =
                    if index == count { ends[1] } else { ends[0] + (ends[1] - ends[0]) * index as f64 / count as f64 };
                let start_rows = if index == 1 { add_all() } else { None };
                let end_rows = if end < times[times.len() - 1] { add_all() } else { None };
                let mut peaks = Vec::new();
                for (constraint, &origin) in origins.iter().enumerate() {
                    let (lower, upper) = (rows[origin].lower, rows[origin].upper);
                    for (sign, bounds) in [(1.0, (f64::NEG_INFINITY, upper)), (-1.0, (lower, f64::INFINITY))] {
                        if bounds.0.is_finite() || bounds.1.is_finite() {
                            peaks.push(Peak { row: add(origin, bounds), constraint, sign, worst: 0.0 });
                        }
                    }
                }
                windows.push(Window { interval, end, start_rows, end_rows, peaks });
            }
        }
        Paths { windows, current: 0, entered: None, values: vec![0.0; origins.len()], grid: Vec::new() }
    }

    pub fn begin(&mut self) {
        (self.current, self.entered) = (0, None);
        self.windows.iter_mut().flat_map(|window| &mut window.peaks).for_each(|peak| peak.worst = f64::NEG_INFINITY);
    }

    pub fn corner(&mut self, run: &mut Run, table: &mut Table) {
        if self.windows.is_empty() {
            return;
        }
        self.observe(run, table);
        if self.entered.replace(run.interval) != Some(run.interval) {
            self.current = self.windows.partition_point(|window| window.interval < run.interval);
            self.store_all(run, table, self.windows[self.current].start_rows);
        }
        self.offer_all(run, table);
    }

    pub fn piece(&mut self, run: &mut Run, table: &mut Table, mut from: f64, to: f64, ends_at_switch: bool) {
        while let Some(window) = self.windows.get(self.current) {
            let (end, end_rows) = (window.end, window.end_rows);
            let reached = end.min(to);
            // The corner that follows has the value at a switch, with the right derivative.
            self.search(run, table, from, reached, !(ends_at_switch && reached == to));
            if end > to {
                return;
            }
            run.polynomial.place_all(end, &mut run.cursor);
            self.observe(run, table);
            self.store_all(run, table, end_rows);
            if self.windows.get(self.current + 1).is_none_or(|next| next.interval != run.interval) {
                return;
            }
            self.current += 1;
            self.offer_all(run, table);
            from = end;
        }
    }

    /// Looks for new worst values after `from` and up to `to`.
    fn search(&mut self, run: &mut Run, table: &mut Table, from: f64, to: f64, includes_end: bool) {
        let (count, gap) = (self.values.len(), (to - from) / PARTS as f64);
        let time_of = |index: usize| if index == PARTS { to } else { from + gap * index as f64 };
        self.grid.clear();
        for index in 0..=PARTS {
            self.sample(run, time_of(index));
            if let Some(constraint) = self.values.iter().position(|value| !value.is_finite()) {
                table.fail(self.windows[0].start_rows.unwrap_or(0) + constraint, run);
            }
            self.grid.extend(&self.values);
        }
        for index in 0..self.windows[self.current].peaks.len() {
            let Peak { constraint, sign, .. } = self.windows[self.current].peaks[index];
            let heights: [f64; PARTS + 1] = std::array::from_fn(|point| sign * self.grid[point * count + constraint]);
            let top = (0..=PARTS).fold(0, |top, point| if heights[point] > heights[top] { point } else { top });
            let mut best = (heights[top], time_of(top));
            let (centre, mut reach) = (top.clamp(1, PARTS - 1), gap);
            let (mut around, mut middle) =
                ([heights[centre - 1], heights[centre], heights[centre + 1]], time_of(centre));
            for _ in 0..REFINEMENTS {
                let bend = around[0] - 2.0 * around[1] + around[2];
                let vertex = middle + 0.5 * reach * (around[0] - around[2]) / bend;
                if !(bend < 0.0 && from - reach < vertex && vertex < to + reach) {
                    break;
                }
                reach *= NARROWING;
                middle = vertex.max(from + reach).min(to - reach);
                for (side, height) in around.iter_mut().enumerate() {
                    let time = (middle + reach * (side as f64 - 1.0)).max(from).min(to);
                    self.sample(run, time);
                    *height = sign * self.values[constraint];
                    if *height > best.0 {
                        best = (*height, time);
                    }
                }
            }
            let (height, time) = best;
            if height > self.windows[self.current].peaks[index].worst && time > from && (includes_end || time < to) {
                run.polynomial.place_all(time, &mut run.cursor);
                self.observe(run, table);
                self.offer(run, table, index);
            }
        }
    }

    fn sample(&mut self, run: &mut Run, time: f64) {
        run.polynomial.place(time, &mut run.cursor);
        run.systems[run.interval].paths.evaluate(&mut run.cursor.inputs, &mut self.values);
    }

    /// Evaluates and differentiates at the cursor.
    fn observe(&mut self, run: &mut Run, table: &mut Table) {
        let mapping = &mut run.systems[run.interval].paths;
        mapping.evaluate(&mut run.cursor.inputs, &mut self.values);
        table.differentiate(mapping, &mut run.cursor);
    }

    fn store(&self, run: &Run, table: &mut Table, row: usize, constraint: usize) {
        if !table.store(row, self.values[constraint], &run.systems[run.interval].paths, constraint, &run.columns) {
            table.fail(row, run);
        }
    }

    fn store_all(&self, run: &Run, table: &mut Table, first_row: Option<usize>) {
        if let Some(first_row) = first_row {
            (0..self.values.len()).for_each(|constraint| self.store(run, table, first_row + constraint, constraint));
        }
    }

    fn offer(&mut self, run: &Run, table: &mut Table, index: usize) {
        let peak = &mut self.windows[self.current].peaks[index];
        let Peak { row, constraint, sign, worst } = *peak;
        if sign * self.values[constraint] > worst {
            peak.worst = sign * self.values[constraint];
            self.store(run, table, row, constraint);
        }
    }

    fn offer_all(&mut self, run: &Run, table: &mut Table) {
        (0..self.windows[self.current].peaks.len()).for_each(|index| self.offer(run, table, index));
    }
}
