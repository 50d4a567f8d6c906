//! The solution over the last step, in Newton's form.

use crate::dae::cursor::Cursor;

/// Order 5 needs six differences, and one more to judge order 6.
pub const MOST_TERMS: usize = 7;

#[derive(Default)]
pub struct Polynomial {
    /// The time of the newest node.
    pub end: f64,
    /// How long before `end` each node is.
    pub ages: [f64; MOST_TERMS],
    pub degree: usize,
    /// The divided differences of the states over the newest one, two, three nodes and so on.
    pub states: [Vec<f64>; MOST_TERMS],
    /// The same for the states' tangents.
    pub tangents: [Vec<f64>; MOST_TERMS],
}

impl Polynomial {
    /// Becomes the tangent line at the cursor.
    pub fn restart(&mut self, cursor: &Cursor) {
        (self.end, self.ages, self.degree) = (cursor.time(), [0.0; MOST_TERMS], 1);
        let count = cursor.layout.states;
        for (terms, source, size) in
            [(&mut self.states, cursor.slots(), count), (&mut self.tangents, &cursor.tangents, count * cursor.width)]
        {
            terms.iter_mut().for_each(|term| term.resize(size, 0.0));
            terms[0].copy_from_slice(&source[..size]);
            terms[1].copy_from_slice(&source[size..2 * size]);
        }
    }

    /// Puts the cursor's states, rates and time at `time`.
    #[inline]
    pub fn place(&self, time: f64, cursor: &mut Cursor) {
        self.evaluate(&self.states, self.degree, time - self.end, cursor.at(time));
    }

    /// As [`Polynomial::place`], with the tangents.
    pub fn place_all(&self, time: f64, cursor: &mut Cursor) {
        self.place(time, cursor);
        self.evaluate(&self.tangents, self.degree, time - self.end, cursor.tangents_mut());
    }

    /// Horner's rule for the values and the slopes, `offset` after the newest node.
    #[inline]
    pub fn evaluate(&self, terms: &[Vec<f64>], degree: usize, offset: f64, (values, slopes): (&mut [f64], &mut [f64])) {
        values.copy_from_slice(&terms[degree]);
        slopes.fill(0.0);
        for (term, age) in terms[..degree].iter().zip(&self.ages[..degree]).rev() {
            let distance = offset + age;
            for ((value, slope), term) in values.iter_mut().zip(slopes.iter_mut()).zip(term) {
                *slope = *slope * distance + *value;
                *value = *value * distance + term;
            }
        }
    }
}
