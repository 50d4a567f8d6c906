//! Finding a point at which the functions are defined.

use super::Bounds;
use minnow_model::Monitor;

/// The distances from the bounds that are tried first.
const MARGINS: [f64; 3] = [1e-4, 1e-2, 0.3];
const RANDOM_TRIALS: usize = 40;

/// Offers `is_defined` the start, at `margin` from the bounds, and then points ever farther from it. Returns the one
/// that it takes. If there is none, the start is offered last, so that the failure on record is the start's.
pub(super) fn find_defined(
    start: &[f64],
    bounds: &Bounds,
    margin: f64,
    monitor: Monitor,
    mut is_defined: impl FnMut(&[f64]) -> bool,
) -> Option<Vec<f64>> {
    let moved = |mut x: Vec<f64>, margin: f64| {
        bounds.move_inside(&mut x, margin);
        x
    };
    let first = moved(start.to_vec(), margin);
    let others = MARGINS.into_iter().filter(|&other| other != margin).map(|other| moved(start.to_vec(), other));
    let mut random = fastrand::Rng::with_seed(0);
    let scattered = (0..RANDOM_TRIALS).map(|trial| {
        // Domains mostly lie on the positive side, so every other trial moves all variables up.
        let (reach, least) = (1e-2 * 1.35_f64.powi(trial as i32), if trial % 2 == 0 { 0.0 } else { -1.0 });
        let shifted = first.iter().enumerate().map(|(variable, &value)| {
            let size = (reach * value.abs().max(1.0)).min(bounds.upper[variable] - bounds.lower[variable]);
            value + size * (least + (1.0 - least) * random.f64())
        });
        moved(shifted.collect(), MARGINS[1])
    });
    let mut previous = first.clone();
    let rest = others.chain(scattered).filter(|x| std::mem::replace(&mut previous, x.clone()) != *x);
    let rest = rest.take_while(|_| monitor.interrupted().is_none());
    let last = std::iter::once_with(|| monitor.interrupted().is_none().then(|| first.clone())).flatten();
    [first.clone()].into_iter().chain(rest).chain(last).find(|x| is_defined(x))
}
