//! Small dense square matrices.

use super::vector::{add_scaled, dot, scale};

/// A pivot below this share of its diagonal entry is rounding error.
const SMALLEST_PIVOT: f64 = 1e-13;
const UNPOLLED_ROWS: usize = 200;

/// Stored by lines, which for a symmetric matrix are its rows and its columns alike.
#[derive(Clone, Debug, Default)]
pub struct Square {
    size: usize,
    entries: Vec<f64>,
}

impl Square {
    pub fn zero(size: usize) -> Self {
        Square { size, entries: vec![0.0; size * size] }
    }

    pub fn diagonal(values: &[f64]) -> Self {
        let mut matrix = Square::zero(values.len());
        values.iter().enumerate().for_each(|(index, &value)| matrix[index][index] = value);
        matrix
    }

    pub fn entries(&mut self) -> &mut [f64] {
        &mut self.entries
    }

    pub fn times(&self, vector: &[f64]) -> Vec<f64> {
        (0..self.size).map(|line| dot(&self[line], vector)).collect()
    }

    /// Adds `factor * vector * transpose(vector)`.
    pub fn add_outer(&mut self, factor: f64, vector: &[f64]) {
        (0..self.size).for_each(|line| add_scaled(&mut self[line], factor * vector[line], vector));
    }

    /// Two lines, `first < second`.
    pub fn pair(&mut self, first: usize, second: usize) -> (&mut [f64], &mut [f64]) {
        let (before, after) = self.entries.split_at_mut(second * self.size);
        (&mut before[first * self.size..][..self.size], &mut after[..self.size])
    }

    /// The rows of `L⁻¹`, where `L Lᵀ` is this matrix with `shift` added to its diagonal. `None` if that is not
    /// positive definite, or if interrupted.
    pub fn inverse_cholesky(&self, shift: f64, interrupted: &dyn Fn() -> bool) -> Option<Square> {
        let mut factor = self.clone();
        for row in 0..self.size {
            (row < UNPOLLED_ROWS || !interrupted()).then_some(())?;
            for column in 0..row {
                let (known, line) = factor.pair(column, row);
                line[column] = (line[column] - dot(&line[..column], known)) / known[column];
            }
            let line = &mut factor[row];
            let pivot = line[row] + shift - dot(&line[..row], line);
            (pivot > SMALLEST_PIVOT * (line[row].abs() + shift) && pivot.is_finite()).then_some(())?;
            line[row] = pivot.sqrt();
        }
        let mut inverse = Square::zero(self.size);
        for row in 0..self.size {
            (row < UNPOLLED_ROWS || !interrupted()).then_some(())?;
            inverse[row][row] = 1.0;
            for column in (0..row).filter(|&column| factor[row][column] != 0.0) {
                let (known, line) = inverse.pair(column, row);
                add_scaled(line, -factor[row][column], &known[..=column]);
            }
            scale(&mut inverse[row], 1.0 / factor[row][row]);
        }
        Some(inverse)
    }
}

impl std::ops::Index<usize> for Square {
    type Output = [f64];

    #[inline]
    fn index(&self, line: usize) -> &[f64] {
        &self.entries[line * self.size..][..self.size]
    }
}

impl std::ops::IndexMut<usize> for Square {
    #[inline]
    fn index_mut(&mut self, line: usize) -> &mut [f64] {
        &mut self.entries[line * self.size..][..self.size]
    }
}

/// A Givens rotation.
pub struct Rotation {
    cosine: f64,
    sine: f64,
}

impl Rotation {
    /// The rotation that turns the pair into `(length, 0)`.
    pub fn of(first: f64, second: f64) -> (Self, f64) {
        let length = first.hypot(second);
        (Rotation { cosine: first / length, sine: second / length }, length)
    }

    pub fn apply(&self, (first, second): (&mut [f64], &mut [f64])) {
        for (a, b) in first.iter_mut().zip(second) {
            (*a, *b) = (self.cosine * *a + self.sine * *b, self.cosine * *b - self.sine * *a);
        }
    }
}
