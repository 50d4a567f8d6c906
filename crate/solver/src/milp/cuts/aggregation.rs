//! Cuts from single rows, and from short sums of rows in which the continuous columns that lie between their bounds
//! cancel (Marchand and Wolsey, 2001). On flow models these are flow cover and path cuts.

use super::generator::Generator;
use super::rounding::AT_BOUND;
use minnow_model::SparseMatrix;

const MOST_ROWS: usize = 6;
const LARGEST_MULTIPLIER: f64 = 1e4;
const ROWS_PER_CLOCK: usize = 64;

impl Generator<'_> {
    pub fn cut_aggregations(&mut self, columns: &SparseMatrix, random: &mut fastrand::Rng) {
        let mut used = Vec::new();
        for start in 0..self.relaxation.program.row_count() {
            if start.is_multiple_of(ROWS_PER_CLOCK) && self.monitor.interrupted().is_some() {
                return;
            } else if !self.is_usable(start) || self.is_integral_already(start) {
                continue;
            }
            self.sum.clear();
            used.clear();
            let mut next = Some((start, 1.0));
            while let Some((row, multiplier)) = next {
                self.add_row(row, multiplier);
                used.push(row);
                if self.cut_sum(1.0, false) | self.cut_sum(-1.0, false) || used.len() == MOST_ROWS {
                    break;
                }
                next = self.next_row(columns, &used, random);
            }
        }
    }

    /// A row of integers with coefficients of size 1 has no fractional vertex.
    fn is_integral_already(&self, row: usize) -> bool {
        self.variables[self.column_count + row].is_integral
            && self.relaxation.row(row).all(|entry| entry.1.abs() == 1.0)
    }

    /// Whether the row is tight, and has no big-M whose rounding would swamp its other terms.
    fn is_usable(&self, row: usize) -> bool {
        self.variables[self.column_count + row].distance <= AT_BOUND && !self.steep_rows[row]
    }

    /// The row, and its multiplier, that cancels the continuous column which is farthest from its bounds.
    fn next_row(&self, columns: &SparseMatrix, used: &[usize], random: &mut fastrand::Rng) -> Option<(usize, f64)> {
        let (mut best, mut farthest) = (None, AT_BOUND);
        for (column, weight) in self.sum.entries().filter(|term| term.0 < self.column_count && term.1.abs() > 1e-9) {
            let variable = &self.variables[column];
            if variable.is_integral || variable.distance <= farthest {
                continue;
            }
            let rows = columns.line(column).map(|(row, value)| (row, -weight / value)).filter(|&(row, multiplier)| {
                self.is_usable(row)
                    && !used.contains(&row)
                    && (1.0 / LARGEST_MULTIPLIER..LARGEST_MULTIPLIER).contains(&multiplier.abs())
            });
            let length = |row: usize| self.relaxation.program.rows.pattern.range(row).len();
            if let Some(found) = rows.min_by_key(|&(row, _)| length(row) * random.usize(1..4)) {
                (best, farthest) = (Some(found), variable.distance);
            }
        }
        best
    }
}
