//! The LU factors of a simplex basis, with the update of Forrest and Tomlin (1972).
//!
//! Factorising reorders the basis so that its `i`-th column pivots on row `i`. Solves then need no permutation.

mod build;
mod kernel;
mod lines;
mod sweep;

pub use build::Factoriser;

use super::vector::{NEGLIGIBLE, WorkVector};
use lines::{Entry, Lines};
use sweep::Sequence;

const NONE: u32 = u32::MAX;
/// Above this share of nonzeros a solve visits every pivot.
const HYPERSPARSE_DENSITY: f64 = 0.1;

#[derive(Clone, Debug, Default)]
pub struct Factor {
    lower_columns: Lines<Entry>,
    lower_rows: Lines<Entry>,
    lower_sequence: Sequence,
    /// The nonempty lines of L, in pivot order.
    busy_lower_columns: Vec<u32>,
    busy_lower_rows: Vec<u32>,
    upper_columns: Lines<Entry>,
    upper_rows: Lines<Entry>,
    upper_sequence: Sequence,
    /// This many pivots at the start of the sequence are of logical columns.
    logical_count: usize,
    inverse_diagonal: Vec<f64>,
    /// For each update, its row and its range in `eta_entries`.
    etas: Vec<(u32, u32, u32)>,
    eta_entries: Vec<Entry>,
    /// The entering column before the solve with U, and the leaving row after it.
    spike: Vec<Entry>,
    partial_row: Vec<Entry>,
    /// Rough counts of operations: of the factorisation, and of what the updates have added to solves since.
    build_work: usize,
    update_work: usize,
    spike_entries: usize,
}

impl Factor {
    pub fn update_count(&self) -> usize {
        self.etas.len()
    }

    /// Whether the updates have cost more than a new factorisation and `other_work` would.
    pub fn is_worn(&self, other_work: usize) -> bool {
        const MOST_UPDATES: usize = 1000;
        /// An operation of the factorisation costs this many of a solve.
        const BUILD_WEIGHT: usize = 5;
        self.etas.len() >= MOST_UPDATES || self.update_work > BUILD_WEIGHT * self.build_work + other_work
    }

    /// Solves `B x = vector` in place.
    pub fn solve(&mut self, vector: &mut WorkVector) {
        let is_listed = self.solve_lower(vector);
        self.solve_upper(vector, is_listed);
    }

    /// As [`Factor::solve`], for the column that the next update brings in.
    pub fn solve_entering(&mut self, vector: &mut WorkVector) {
        if !self.solve_lower(vector) {
            vector.relist();
        }
        pack(vector, &mut self.spike);
        self.solve_upper(vector, true);
    }

    /// Solves `transpose(B) y = vector` in place.
    pub fn solve_transposed(&mut self, vector: &mut WorkVector) {
        self.solve_upper_transposed(vector);
        self.solve_lower_transposed(vector);
    }

    /// A row of the inverse: the one that the next update replaces.
    pub fn solve_leaving(&mut self, row: usize, vector: &mut WorkVector) {
        vector.clear();
        vector.add(row, 1.0);
        self.solve_upper_transposed(vector);
        pack(vector, &mut self.partial_row);
        self.solve_lower_transposed(vector);
    }

    /// Replaces the basis column of `row`. `pivot` is that row's entry in the solved entering column.
    pub fn update(&mut self, row: usize, pivot: f64) {
        let is_here = |entry: &Entry| entry.index as usize == row;
        for entry in self.upper_columns.line(row) {
            self.upper_rows.take(entry.index as usize, is_here);
        }
        for entry in self.upper_rows.line(row) {
            self.upper_columns.take(entry.index as usize, is_here);
        }
        self.upper_rows.set(row, []);
        let spike = self.spike.iter().copied().filter(|entry| !is_here(entry));
        self.upper_columns.set(row, spike.clone());
        for entry in spike {
            self.upper_rows.push(entry.index as usize, Entry { index: row as u32, value: entry.value });
        }
        let (start, diagonal) = (self.eta_entries.len() as u32, 1.0 / self.inverse_diagonal[row]);
        let others = self.partial_row.iter().filter(|entry| !is_here(entry));
        self.eta_entries.extend(others.map(|entry| Entry { value: entry.value * diagonal, ..*entry }));
        self.etas.push((row as u32, start, self.eta_entries.len() as u32));
        self.inverse_diagonal[row] /= pivot;
        self.upper_sequence.move_to_end(row);
        self.spike_entries += self.spike.len();
        self.update_work += 2 * self.eta_entries.len() + 6 * self.etas.len() + self.spike_entries;
    }

    /// Returns whether the vector's list of nonzeros is still right.
    fn solve_lower(&mut self, vector: &mut WorkVector) -> bool {
        let is_sparse = is_hypersparse(vector);
        if is_sparse {
            self.lower_sequence.sweep_marked::<false>(&self.lower_columns, vector, |_, value| value);
        } else {
            sweep::sweep_listed(&self.lower_columns, self.busy_lower_columns.iter(), vector);
        }
        for &(row, start, end) in &self.etas {
            let entries = &self.eta_entries[start as usize..end as usize];
            let sum: f64 = entries.iter().map(|entry| entry.value * vector.values[entry.index as usize]).sum();
            if !is_sparse {
                vector.values[row as usize] += sum;
            } else if sum != 0.0 {
                vector.add(row as usize, sum);
            }
        }
        is_sparse
    }

    fn solve_upper(&mut self, vector: &mut WorkVector, is_listed: bool) {
        let divide = |row: usize, value: f64| value * self.inverse_diagonal[row];
        if is_listed && is_hypersparse(vector) {
            self.upper_sequence.sweep_marked::<true>(&self.upper_columns, vector, divide);
        } else {
            let (logical, others) = self.upper_sequence.order.split_at(self.logical_count);
            sweep::sweep_all(&self.upper_columns, others.iter().rev(), vector, divide);
            sweep::sweep_logical(logical, vector);
        }
        vector.record_density();
    }

    fn solve_upper_transposed(&mut self, vector: &mut WorkVector) {
        let divide = |row: usize, value: f64| value * self.inverse_diagonal[row];
        if is_hypersparse(vector) {
            self.upper_sequence.sweep_marked::<false>(&self.upper_rows, vector, divide);
        } else {
            sweep::sweep_all(&self.upper_rows, self.upper_sequence.order.iter(), vector, divide);
        }
    }

    fn solve_lower_transposed(&mut self, vector: &mut WorkVector) {
        let is_sparse = is_hypersparse(vector);
        for &(row, start, end) in self.etas.iter().rev() {
            let value = vector.values[row as usize];
            if value.abs() > NEGLIGIBLE {
                let entries = self.eta_entries[start as usize..end as usize].iter();
                if is_sparse {
                    entries.for_each(|entry| vector.add(entry.index as usize, entry.value * value));
                } else {
                    entries.for_each(|entry| vector.values[entry.index as usize] += entry.value * value);
                }
            }
        }
        if is_sparse {
            self.lower_sequence.sweep_marked::<true>(&self.lower_rows, vector, |_, value| value);
        } else {
            sweep::sweep_listed(&self.lower_rows, self.busy_lower_rows.iter().rev(), vector);
            vector.relist();
        }
        vector.record_density();
    }
}

fn is_hypersparse(vector: &WorkVector) -> bool {
    vector.density < HYPERSPARSE_DENSITY
        && (vector.indices.len() as f64) < HYPERSPARSE_DENSITY * vector.values.len() as f64
}

fn pack(vector: &WorkVector, packed: &mut Vec<Entry>) {
    packed.clear();
    let entries = vector.entries().filter(|(_, value)| value.abs() > NEGLIGIBLE);
    packed.extend(entries.map(|(index, value)| Entry { index: index as u32, value }));
}
