//! Functions of the slots and the variables, with their exact sparse derivatives.

use super::Layout;
use crate::dae::algebra::in_lanes;
use minnow_model::tape::{Program, Tape, Value};
use minnow_model::{Monitor, Pattern, Poll};

pub struct Mapping {
    values: Tape,
    slot_slopes: Tape,
    variable_slopes: Tape,
    thaw: usize,
    /// A line for each function.
    pub by_slot: Pattern,
    pub by_variable: Pattern,
}

/// The derivatives of a [`Mapping`] at one point, laid out like its patterns.
#[derive(Clone, Default)]
pub struct Slopes {
    pub by_slot: Vec<f64>,
    pub by_variable: Vec<f64>,
}

impl Mapping {
    pub(super) fn new(program: &mut Program, outputs: &[Value], layout: Layout, variables: &[usize]) -> Mapping {
        let slots: Vec<Value> = layout.slots().map(|input| program.input(input)).collect();
        let inputs: Vec<Value> = variables.iter().map(|&variable| program.input(variable)).collect();
        let poll = Poll::new(Monitor::silent());
        let [by_slot, mut by_variable] = [slots, inputs]
            .map(|by| program.jacobian(outputs, &by, &poll).expect("a silent monitor does not interrupt"));
        by_variable.pattern.width = layout.variables;
        by_variable.pattern.indices.iter_mut().for_each(|index| *index = variables[*index as usize] as u32);
        Mapping {
            values: program.compile(outputs),
            slot_slopes: program.compile(&by_slot.entries),
            variable_slopes: program.compile(&by_variable.entries),
            thaw: layout.thaw(),
            by_slot: by_slot.pattern,
            by_variable: by_variable.pattern,
        }
    }

    pub fn count(&self) -> usize {
        self.by_slot.line_count()
    }

    /// Whether all the values are finite.
    #[inline]
    pub fn evaluate(&mut self, inputs: &mut [f64], values: &mut [f64]) -> bool {
        run(&mut self.values, inputs, self.thaw, values)
    }

    /// Leaves the derivatives by variables as they are.
    pub fn differentiate_by_slots(&mut self, inputs: &mut [f64], slopes: &mut Slopes) {
        slopes.by_slot.resize(self.by_slot.entry_count(), 0.0);
        if !run(&mut self.slot_slopes, inputs, self.thaw, &mut slopes.by_slot) {
            flatten_undefined(&mut slopes.by_slot);
        }
    }

    /// A derivative by a variable may be undefined: only the caller knows whether it is wanted.
    pub fn differentiate(&mut self, inputs: &mut [f64], slopes: &mut Slopes) {
        self.differentiate_by_slots(inputs, slopes);
        slopes.by_variable.resize(self.by_variable.entry_count(), 0.0);
        run(&mut self.variable_slopes, inputs, self.thaw, &mut slopes.by_variable);
    }

    /// Multiplies the derivatives by slots with `tangents`. Both it and `product` have `width` numbers a line.
    pub fn multiply(&self, slopes: &Slopes, tangents: &[f64], product: &mut [f64], width: usize) {
        in_lanes!(width, self.multiply_lanes(&slopes.by_slot, tangents, product, width));
    }

    fn multiply_lanes<const LANES: usize>(
        &self,
        first: usize,
        slopes: &[f64],
        tangents: &[f64],
        product: &mut [f64],
        width: usize,
    ) {
        for (line, product) in product.chunks_exact_mut(width).enumerate() {
            let mut total = [0.0; LANES];
            for (slot, slope) in self.by_slot.entries(line, slopes) {
                let tangent = &tangents[slot * width + first..][..LANES];
                total = std::array::from_fn(|lane| total[lane] + slope * tangent[lane]);
            }
            product[first..][..LANES].copy_from_slice(&total);
        }
    }
}

/// A frozen branch may be undefined beyond its switch, as in `sqrt[max[h, 0]]`. The live one then stands in for it.
#[inline]
fn run(tape: &mut Tape, inputs: &mut [f64], thaw: usize, outputs: &mut [f64]) -> bool {
    let are_finite = |outputs: &[f64]| outputs.iter().fold(true, |all, output| all & output.is_finite());
    tape.run(inputs, outputs);
    if are_finite(outputs) {
        return true;
    }
    let was_thawed = std::mem::replace(&mut inputs[thaw], 1.0);
    tape.run(inputs, outputs);
    inputs[thaw] = was_thawed;
    are_finite(outputs)
}

/// At the edge of a domain, such as an empty tank under `sqrt`, the value exists and the slope does not.
/// Newton's method gets on with a slope of zero, which is also the true one of a state that stays there.
fn flatten_undefined(slopes: &mut [f64]) {
    slopes.iter_mut().filter(|slope| !slope.is_finite()).for_each(|slope| *slope = 0.0);
}
