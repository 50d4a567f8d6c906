//! Which sensitivities are carried through an interval.
//!
//! With a control for each of N intervals, the last interval depends on all N. But it does so only through its own
//! control and its starting states, so it is integrated with those few columns and the chain rule does the rest.

use crate::dae::compile::System;
use crate::dae::cursor::Cursor;
use crate::dae::step::{LEAST_SIZE, Scales};

#[derive(Default)]
pub struct Columns {
    /// The wanted variables that have had an effect so far, in the order in which they came.
    influences: Vec<usize>,
    /// For each variable, its place among the influences.
    places: Vec<Option<usize>>,
    /// The first columns are each for one influence.
    direct: Vec<usize>,
    /// Each further column is for a starting state, and has that state's derivative by each influence here.
    starts: Vec<f64>,
    work: Vec<f64>,
}

impl Columns {
    pub fn influence_count(&self) -> usize {
        self.influences.len()
    }

    /// `given` lists the slots whose initial value is a variable, with the variable.
    pub(super) fn start(
        &mut self,
        cursor: &mut Cursor,
        scales: &mut Scales,
        system: &System,
        given: Vec<(usize, usize)>,
        wanted: &[bool],
    ) {
        self.influences.clear();
        self.places.clear();
        self.places.resize(cursor.layout.variables, None);
        self.admit(given.iter().map(|pair| pair.1).chain(system.variables.iter().copied()), wanted);
        self.lay_out(cursor, scales, (0..self.influences.len()).collect(), 0);
        for (slot, variable) in given {
            if let Some(column) = self.places[variable] {
                cursor.tangents[slot * cursor.width + column] = 1.0;
            }
        }
    }

    /// Sets the tangents of the differential states for the interval of `system`, from those of the one before.
    pub(super) fn enter(&mut self, cursor: &mut Cursor, scales: &mut Scales, system: &System, wanted: &[bool]) {
        let known = self.influences.len();
        self.admit(system.variables.iter().copied(), wanted);
        let (count, states) = (self.influences.len(), &system.differential);
        if count == 0 {
            return;
        }
        let mut gradients = std::mem::take(&mut self.work);
        gradients.clear();
        gradients.resize(states.len() * count, 0.0);
        for (gradient, &state) in gradients.chunks_exact_mut(count).zip(states) {
            let tangent = &cursor.tangents[state * cursor.width..][..cursor.width];
            self.for_each_term(tangent, known, |place, term| gradient[place] += term);
        }
        let local: Vec<usize> = system.variables.iter().filter_map(|&variable| self.places[variable]).collect();
        if local.len() + states.len() >= count || local.len() + states.len() == 0 {
            self.lay_out(cursor, scales, (0..count).collect(), 0);
            for (gradient, &state) in gradients.chunks_exact(count).zip(states) {
                cursor.tangents[state * count..][..count].copy_from_slice(gradient);
            }
        } else {
            self.lay_out(cursor, scales, local, states.len());
            for (column, (gradient, &state)) in (self.direct.len()..).zip(gradients.chunks_exact(count).zip(states)) {
                cursor.tangents[state * cursor.width + column] = 1.0;
                let changes = gradient
                    .iter()
                    .zip(&self.influences)
                    .map(|(slope, &variable)| slope.abs() * typical(cursor, variable));
                scales.column_weights.push(changes.fold(LEAST_SIZE, f64::max).recip());
            }
            std::mem::swap(&mut self.starts, &mut gradients);
        }
        self.work = gradients;
    }

    /// Adds to `gradient`, which is by variable, what a derivative by columns amounts to.
    pub fn expand(&self, by_column: &[f64], gradient: &mut [f64]) {
        self.for_each_term(by_column, self.influences.len(), |place, term| gradient[self.influences[place]] += term);
    }

    /// `count` is the number of influences when the columns were laid out.
    #[inline]
    fn for_each_term(&self, by_column: &[f64], count: usize, mut add: impl FnMut(usize, f64)) {
        let (of_direct, of_starts) = by_column.split_at(self.direct.len());
        self.direct.iter().zip(of_direct).for_each(|(&place, &slope)| add(place, slope));
        for (start, slope) in of_starts.iter().enumerate().filter(|pair| *pair.1 != 0.0) {
            self.starts[start * count..][..count]
                .iter()
                .enumerate()
                .for_each(|(place, inner)| add(place, slope * inner));
        }
    }

    fn admit(&mut self, variables: impl Iterator<Item = usize>, wanted: &[bool]) {
        for variable in variables.filter(|&variable| wanted.get(variable) == Some(&true)) {
            if self.places[variable].is_none() {
                self.places[variable] = Some(self.influences.len());
                self.influences.push(variable);
            }
        }
    }

    fn lay_out(&mut self, cursor: &mut Cursor, scales: &mut Scales, direct: Vec<usize>, starts: usize) {
        cursor.width = direct.len() + starts;
        cursor.tangents.clear();
        cursor.tangents.resize(cursor.layout.slots().len() * cursor.width, 0.0);
        cursor.column_of.fill(None);
        scales.reset_columns(cursor.width);
        for (column, variable) in direct.iter().map(|&place| self.influences[place]).enumerate() {
            cursor.column_of[variable] = Some(column as u32);
            scales.column_weights.push(typical(cursor, variable).recip());
        }
        self.direct = direct;
    }
}

/// The size of a change that an optimiser might make to a variable. Too large a guess only costs steps.
fn typical(cursor: &Cursor, variable: usize) -> f64 {
    cursor.inputs[variable].abs().max(1.0)
}
