//! The dual ratio test with bound flipping and the tolerances of Harris (Koberstein, 2005, section 6.2).

use super::{Place, Simplex};

/// An earlier group is preferred to one whose best pivot is below this share of the best of all.
const ACCEPTABLE_PIVOT_SHARE: f64 = 0.1;

/// A step along the dual ray at which a reduced cost changes sign.
#[derive(Clone, Copy, Debug, Default)]
pub struct Breakpoint {
    pub variable: u32,
    /// The entry of the pivot row.
    pub entry: f64,
    /// Negative if the reduced cost has the wrong sign already.
    step: f64,
}

pub struct Entering {
    pub variable: usize,
    pub entry: f64,
    /// This many of `scratch.breakpoints` are passed, and their variables change bounds.
    pub flips: usize,
    /// Even with all variables at their best bounds, the leaving one is outside its own.
    pub looks_infeasible: bool,
}

impl Simplex {
    pub(super) fn choose_entering(&mut self, violation: f64, smallest_pivot: f64) -> Option<Entering> {
        let (state, work) = (&self.state, &mut self.scratch);
        let (points, sign) = (&mut work.breakpoints, violation.signum());
        let tolerance = self.optimality_tolerance;
        let relaxed = |point: &Breakpoint| (point.step + tolerance / point.entry.abs()).max(0.0);
        let drop = |point: &Breakpoint| {
            point.entry.abs() * (self.upper[point.variable as usize] - self.lower[point.variable as usize])
        };
        // As in the pivot row, every entry is written and the count decides.
        points.resize(work.pivot_row.len(), Breakpoint::default());
        let (mut count, slots, places) = (0, &mut points[..], &state.places[..]);
        for &(variable, entry) in &work.pivot_row {
            let place = places[variable as usize];
            let rises = (sign * entry > smallest_pivot) & (place != Place::Upper);
            let falls = (sign * entry < -smallest_pivot) & (place != Place::Lower);
            slots[count] = Breakpoint { variable, entry, step: 0.0 };
            count += usize::from(rises | falls);
        }
        points.truncate(count);
        let mut reach = f64::INFINITY;
        for point in points.iter_mut() {
            let inverse = 1.0 / point.entry;
            point.step = sign * state.reduced[point.variable as usize] * inverse;
            let limit = point.step + tolerance * inverse.abs();
            reach = if limit < reach { limit } else { reach };
        }
        reach = reach.max(0.0);

        // Only the breakpoints up to the turn of the slope need sorting. Find them in strides of ten.
        let (mut near, mut slope) = (0, violation.abs());
        while near < points.len() && slope >= 0.0 {
            let (mut next, first) = (f64::INFINITY, near);
            for at in first..points.len() {
                if points[at].step > reach {
                    next = if points[at].step < next { points[at].step } else { next };
                } else {
                    slope -= drop(&points[at]);
                    points.swap(near, at);
                    near += 1;
                }
            }
            reach = 10.0 * next;
        }
        let points = &mut points[..near];
        points.sort_unstable_by(|a, b| a.step.total_cmp(&b.step));

        work.groups.clear();
        let (mut end, mut slope, mut largest) = (0, violation.abs(), 0.0_f64);
        while end < points.len() && slope > 0.0 {
            work.groups.push(end);
            let mut reach = relaxed(&points[end]);
            while let Some(point) = points.get(end).filter(|point| point.step <= reach || reach.is_nan()) {
                reach = reach.min(relaxed(point));
                largest = largest.max(point.entry.abs());
                slope -= drop(point);
                end += 1;
            }
        }
        for &start in work.groups.iter().rev() {
            let best = points[start..end].iter().max_by(|a, b| a.entry.abs().total_cmp(&b.entry.abs()))?;
            if best.entry.abs() >= ACCEPTABLE_PIVOT_SHARE * largest.min(10.0) {
                let looks_infeasible = slope > self.feasibility_tolerance;
                return Some(Entering {
                    variable: best.variable as usize,
                    entry: best.entry,
                    flips: start,
                    looks_infeasible,
                });
            }
            end = start;
        }
        None
    }
}
