//! The part of a program that some outputs need, laid out flat, and its interpreter.

use super::{Op, Program, Value};

#[derive(Clone, Debug)]
pub struct Tape {
    /// The inputs in use, then the constants, then the result of each operation.
    slots: Vec<f64>,
    /// Which input each of the first slots holds.
    inputs: Vec<u32>,
    ops: Vec<Op>,
    outputs: Vec<Value>,
}

impl Program {
    pub fn compile(&self, outputs: &[Value]) -> Tape {
        let mut is_needed = vec![false; self.ops.len()];
        outputs.iter().for_each(|output| is_needed[output.index()] = true);
        for (index, op) in self.ops.iter().enumerate().rev() {
            if is_needed[index] {
                op.for_each_operand(|operand| is_needed[operand.index()] = true);
            }
        }
        let needed = || self.ops.iter().enumerate().filter(|&(index, _)| is_needed[index]);

        let mut tape = Tape { slots: Vec::new(), inputs: Vec::new(), ops: Vec::new(), outputs: Vec::new() };
        let mut slot_of = vec![Value::ZERO; self.ops.len()];
        for (index, op) in needed() {
            if let Op::Input(input) = op {
                slot_of[index] = tape.add_slot(0.0);
                tape.inputs.push(*input);
            }
        }
        for (index, _) in needed() {
            if let Some(number) = self.as_constant(Value(index as u32)) {
                slot_of[index] = tape.add_slot(number);
            }
        }
        for (index, op) in needed().filter(|(_, op)| !matches!(op, Op::Input(_) | Op::Constant(_))) {
            tape.ops.push(op.map(|operand| slot_of[operand.index()]));
            slot_of[index] = tape.add_slot(0.0);
        }
        tape.outputs = outputs.iter().map(|output| slot_of[output.index()]).collect();
        tape
    }
}

impl Tape {
    pub fn output_count(&self) -> usize {
        self.outputs.len()
    }

    pub fn operation_count(&self) -> usize {
        self.ops.len()
    }

    /// An output that is undefined at these inputs comes out infinite or NaN.
    pub fn run(&mut self, inputs: &[f64], outputs: &mut [f64]) {
        let slots = &mut self.slots[..];
        for (slot, &input) in slots.iter_mut().zip(&self.inputs) {
            *slot = inputs[input as usize];
        }
        let first_result = slots.len() - self.ops.len();
        for (slot, op) in (first_result..).zip(&self.ops) {
            slots[slot] = op.apply(|operand| slots[operand.index()]);
        }
        for (output, slot) in outputs.iter_mut().zip(&self.outputs) {
            *output = slots[slot.index()];
        }
    }

    fn add_slot(&mut self, number: f64) -> Value {
        self.slots.push(number);
        Value(self.slots.len() as u32 - 1)
    }
}
