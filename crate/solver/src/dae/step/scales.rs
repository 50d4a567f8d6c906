//! How large an error each state and each sensitivity may have.
//!
//! `ITOL` is relative, so that a model in moles per cubic centimetre is as accurate as one in pascals. A state that
//! passes through zero or decays is measured against the size it recently had.

use crate::dae::compile::{Slopes, System};
use minnow_model::{Dynamics, Problem};

/// A state's size falls by at most this factor in a step,
const FADING: f64 = 0.97;
/// and never below this share of its largest value.
const PEAK_SHARE: f64 = 1e-3;
/// The least size, as a share of the smallest start that is not zero.
const FLOOR_SHARE: f64 = 1e-4;
const SMALLEST_FLOOR: f64 = 1e-12;
/// Sensitivities may be this much less accurate than the states.
const TANGENT_SLACK: f64 = 10.0;
/// No error is asked to be below this many times the estimated rounding error,
const ROUNDING_MARGIN: f64 = 100.0;
/// unless that exceeds this share of the largest state, as it does next to a singularity.
const LARGEST_ROUNDING: f64 = 1e-8;

/// The largest error, in units of what is allowed, and the state that has it.
#[derive(Clone, Copy, Default)]
pub struct Norm {
    pub size: f64,
    pub state: usize,
}

impl Norm {
    #[inline]
    fn include(&mut self, size: f64, state: usize) {
        if size > self.size || size.is_nan() {
            *self = Norm { size: size.min(f64::INFINITY), state };
        }
    }

    pub fn larger(self, other: Norm) -> Norm {
        if other.size > self.size { other } else { self }
    }
}

pub struct Scales {
    pub tolerance: f64,
    pub floor: f64,
    pub sizes: Vec<f64>,
    peaks: Vec<f64>,
    rounding: Vec<f64>,
    /// For each column of the tangents, one over a typical change in its direction.
    pub column_weights: Vec<f64>,
}

impl Scales {
    pub fn new(problem: &Problem, dynamics: &Dynamics, tolerance: f64) -> Scales {
        let chosen = dynamics.initial.iter().filter_map(|condition| Some(problem.variables[condition.variable?].start));
        let starts = dynamics.states.iter().map(|state| state.start).chain(chosen);
        let smallest = starts.filter(|&start| start != 0.0).fold(1.0, |least: f64, start| least.min(start.abs()));
        let [sizes, peaks, rounding] = std::array::from_fn(|_| vec![0.0; dynamics.states.len()]);
        let floor = (FLOOR_SHARE * smallest).max(SMALLEST_FLOOR);
        Scales { tolerance, floor, sizes, peaks, rounding, column_weights: Vec::new() }
    }

    pub fn forget(&mut self) {
        [&mut self.sizes, &mut self.peaks, &mut self.rounding].into_iter().for_each(|numbers| numbers.fill(0.0));
    }

    pub fn follow(&mut self, states: &[f64]) {
        for ((size, peak), state) in self.sizes.iter_mut().zip(&mut self.peaks).zip(states) {
            *peak = larger(*peak, state.abs());
            *size = larger(larger(state.abs(), FADING * *size), larger(PEAK_SHARE * *peak, self.floor));
        }
    }

    /// For when no step is short enough, as for a state that sets out from zero at a late time. False once the state
    /// counts as large.
    pub fn loosen(&mut self, state: usize) -> bool {
        const FACTOR: f64 = 10.0;
        const LARGEST_IN_FLOORS: f64 = 1e6;
        self.sizes[state] *= FACTOR;
        self.sizes[state] <= LARGEST_IN_FLOORS * self.floor
    }

    /// The error that a state may have gathered on its way.
    pub fn uncertainty(&self, state: usize) -> f64 {
        self.tolerance * larger(self.peaks[state], self.floor) + self.rounding[state]
    }

    #[inline]
    pub fn norm(&self, errors: &[f64], states: &[f64]) -> Norm {
        let mut norm = Norm::default();
        let allowances = self.sizes.iter().zip(&self.rounding).zip(states);
        for (index, (error, ((&size, rounding), state))) in errors.iter().zip(allowances).enumerate() {
            norm.include(error.abs() / (self.tolerance * larger(size, state.abs()) + rounding), index);
        }
        norm
    }

    /// Only differential states count: the tangents of the others follow from theirs.
    pub fn tangent_norm(&self, errors: &[f64], tangents: &[f64], differential: &[usize]) -> Norm {
        let (width, mut norm) = (self.column_weights.len(), Norm::default());
        for &state in differential {
            let allowed = self.tolerance * self.sizes[state] + self.rounding[state];
            let columns = errors[state * width..].iter().zip(&tangents[state * width..]).zip(&self.column_weights);
            for ((error, tangent), weight) in columns {
                norm.include(
                    error.abs() / (TANGENT_SLACK * (self.tolerance * tangent.abs() + allowed * weight)),
                    state,
                );
            }
        }
        norm
    }

    /// Estimates what the rounding of the equations' terms does to each state, from the factored pencil. A state that
    /// is the difference of large numbers cannot be had to a small share of itself.
    pub fn sense_rounding(
        &mut self,
        system: &System,
        slopes: &Slopes,
        rate_weight: f64,
        states: &[f64],
        rates: &[f64],
    ) {
        let count = states.len();
        let magnitude = |slot: usize| match slot / count {
            0 => states[slot].abs(),
            1 => rates[slot - count].abs() + rate_weight * states[slot - count].abs(),
            _ => 0.0,
        };
        // Two sets of signs, so that the rows' errors are unlikely to cancel in both.
        let mut random = fastrand::Rng::with_seed(0);
        let right: Vec<f64> = (0..count)
            .flat_map(|row| {
                let entries = system.equations.by_slot.entries(row, &slopes.by_slot);
                let error = f64::EPSILON * entries.map(|(slot, slope)| slope.abs() * magnitude(slot)).sum::<f64>();
                [error, error * (3.0 * random.f64() - 2.0)]
            })
            .collect();
        let mut effects = vec![0.0; right.len()];
        system.pencil.solve(&right, &mut effects, 2);
        let most = LARGEST_ROUNDING * self.sizes.iter().copied().fold(0.0, larger);
        for (rounding, effect) in self.rounding.iter_mut().zip(effects.chunks_exact(2)) {
            *rounding = (ROUNDING_MARGIN * larger(effect[0].abs(), effect[1].abs())).min(most);
        }
    }
}

#[inline]
fn larger(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}
