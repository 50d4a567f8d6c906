//! Elastic rows: each may be violated at a price. The problem then has an interior and bounded duals, however
//! degenerate its rows are. Restoration uses them, and so does the attempt that follows a failure.

use super::form::{Auxiliary, Form, Iterate};
use super::phase::Phase;
use crate::linalg::vector::max_norm;
use crate::nlp::model::Model;

/// A dual this close to the price means that its row is violated.
const SATURATED: f64 = 0.95;
const LARGEST_PRICE: f64 = 1e10;

/// Gives each row a surplus and a shortfall, after all other unknowns.
pub(super) fn relax(form: &mut Form, now: &mut Iterate, price: f64, mu: f64) {
    for row in 0..form.targets.len() {
        for coefficient in [-1.0, 1.0] {
            form.add_auxiliary(Auxiliary { row, coefficient, cost: price }, 0.0, f64::INFINITY);
        }
    }
    form.price = Some(price);
    now.unknowns.resize(form.unknown_count(), 0.0);
    now.gaps.resize(form.sides.len(), 0.0);
    now.side_duals.resize(form.sides.len(), 0.0);
    absorb_residuals(form, now, price, mu);
}

/// Sets the surpluses and shortfalls so that the rows hold, centred as in Wächter and Biegler's (33).
pub(super) fn absorb_residuals(form: &Form, now: &mut Iterate, price: f64, mu: f64) {
    let count = 2 * form.targets.len();
    let (first_unknown, first_side, unit) = (now.unknowns.len() - count, now.gaps.len() - count, mu / price);
    for (row, residual) in now.residuals.iter().enumerate() {
        let (unknown, side) = (first_unknown + 2 * row, first_side + 2 * row);
        let excess = residual + now.unknowns[unknown] - now.unknowns[unknown + 1];
        let smaller = 0.5 * (unit + unit * unit / (excess.hypot(unit) + excess.abs()));
        for (offset, value) in [smaller + excess.max(0.0), smaller + (-excess).max(0.0)].into_iter().enumerate() {
            (now.unknowns[unknown + offset], now.gaps[side + offset]) = (value, value);
            now.side_duals[side + offset] = mu / value;
        }
    }
    form.assess(now);
}

impl Phase {
    /// Whether some row is violated because its price is too low.
    pub fn is_underpriced(&self) -> bool {
        self.form.price.is_some_and(|price| max_norm(&self.now.row_duals) > SATURATED * price)
    }

    /// False if the price is as high as it goes.
    pub fn raise_price(&mut self, model: &Model) -> bool {
        let Some(old) = self.form.price.filter(|&price| price < LARGEST_PRICE) else { return false };
        let (price, count) = (10.0 * old, 2 * self.form.targets.len());
        self.form.price = Some(price);
        self.form.auxiliaries.iter_mut().rev().take(count).for_each(|auxiliary| auxiliary.cost = price);
        self.now.side_duals.iter_mut().rev().take(count).for_each(|dual| *dual += price - old);
        self.form.assess(&mut self.now);
        self.refresh(model);
        self.filter.clear();
        true
    }
}
