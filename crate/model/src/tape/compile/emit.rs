//! A tape as a WebAssembly module.
//!
//! The module imports `env.memory`, `env.unary` and `env.binary`, and exports `run(inputs, slots, outputs)`, whose
//! arguments are the addresses of three arrays of `f64`. It computes what the interpreter does, bit for bit.

use super::super::{Op, Tape, Value};
use crate::{Binary, Unary};
use wasm_encoder::{
    CodeSection, EntityType, ExportKind, ExportSection, Function, FunctionSection, ImportSection, InstructionSink,
    MemArg, MemArgTarget, MemoryType, Module, TypeSection, ValType,
};

/// The operations in one function. An engine's optimiser takes more than linear time in a function's length.
const CHUNK: usize = 600;

// The indices of the types, which for the two imports are those of the functions too.
const UNARY: u32 = 0;
const BINARY: u32 = 1;
const RUN: u32 = 2;
const FIRST_OWN_FUNCTION: u32 = 2;

// The locals.
const INPUTS: u32 = 0;
const SLOTS: u32 = 1;
const OUTPUTS: u32 = 2;
const SCRATCH: u32 = 3;

/// The operators that are left to `env.binary`.
const IMPORTED: [Binary; 4] = [Binary::Power, Binary::Atan2, Binary::And, Binary::Or];

/// What a module must be given as `env.unary`.
pub extern "C" fn unary(code: u32, x: f64) -> f64 {
    Unary::NAMED.get(code as usize).map_or(Unary::Not, |named| named.1).apply(x)
}

/// What a module must be given as `env.binary`.
pub extern "C" fn binary(code: u32, a: f64, b: f64) -> f64 {
    IMPORTED.get(code as usize).map_or(f64::NAN, |operator| operator.apply(a, b))
}

/// The tape must call no external function.
pub fn module(tape: &Tape) -> Vec<u8> {
    let mut functions = Emitter::new(tape).functions();
    if functions.len() != 1 {
        let mut caller = Function::new([]);
        for index in FIRST_OWN_FUNCTION..FIRST_OWN_FUNCTION + functions.len() as u32 {
            caller.instructions().local_get(INPUTS).local_get(SLOTS).local_get(OUTPUTS).call(index);
        }
        caller.instructions().end();
        functions.push(caller);
    }

    let mut types = TypeSection::new();
    types.ty().function([ValType::I32, ValType::F64], [ValType::F64]);
    types.ty().function([ValType::I32, ValType::F64, ValType::F64], [ValType::F64]);
    types.ty().function([ValType::I32; 3], []);
    let mut imports = ImportSection::new();
    let memory = MemoryType { minimum: 0, maximum: None, memory64: false, shared: false, page_size_log2: None };
    imports.import("env", "memory", memory);
    imports.import("env", "unary", EntityType::Function(UNARY));
    imports.import("env", "binary", EntityType::Function(BINARY));
    let (mut declarations, mut code) = (FunctionSection::new(), CodeSection::new());
    for function in &functions {
        declarations.function(RUN);
        code.function(function);
    }
    let mut exports = ExportSection::new();
    exports.export("run", ExportKind::Func, FIRST_OWN_FUNCTION + functions.len() as u32 - 1);
    let mut module = Module::new();
    module.section(&types).section(&imports).section(&declarations).section(&exports).section(&code);
    module.finish()
}

/// A result lives in a local while its chunk needs it, and in its slot if a later chunk does.
struct Emitter<'a> {
    tape: &'a Tape,
    first_result: usize,
    /// By operation: the last one that reads its result, and the last in its own chunk.
    last_uses: Vec<(u32, u32)>,
    locals: Vec<u32>,
    free_locals: Vec<u32>,
    local_count: u32,
}

impl<'a> Emitter<'a> {
    fn new(tape: &'a Tape) -> Self {
        let first_result = tape.slots.len() - tape.ops.len();
        let mut last_uses = vec![(0, 0); tape.ops.len()];
        for (user, op) in tape.ops.iter().enumerate() {
            op.for_each_operand(|operand| {
                if let Some(source) = operand.index().checked_sub(first_result) {
                    let near = if source / CHUNK == user / CHUNK { user as u32 } else { last_uses[source].1 };
                    last_uses[source] = (user as u32, near);
                }
            });
        }
        Emitter {
            tape,
            first_result,
            last_uses,
            locals: vec![0; tape.ops.len()],
            free_locals: Vec::new(),
            local_count: 0,
        }
    }

    fn functions(mut self) -> Vec<Function> {
        let mut outputs: Vec<(usize, usize)> = self.tape.outputs.iter().map(|slot| slot.index()).zip(0..).collect();
        outputs.sort_unstable();
        let (copied, mut computed) = outputs.split_at(outputs.partition_point(|output| output.0 < self.first_result));
        let mut copies = copied.chunks(CHUNK);
        let mut functions = Vec::new();
        for chunk in 0..self.tape.ops.len().div_ceil(CHUNK).max(copies.len()) {
            let mut bytes = Vec::new();
            let code = &mut InstructionSink::new(&mut bytes);
            self.free_locals.clear();
            self.local_count = 1;
            for &(slot, output) in copies.next().unwrap_or_default() {
                self.load(code.local_get(OUTPUTS), Value(slot as u32), chunk).f64_store(element(output));
            }
            for index in chunk * CHUNK..self.tape.ops.len().min((chunk + 1) * CHUNK) {
                let count = computed.iter().take_while(|output| output.0 == self.first_result + index).count();
                self.statement(code, index, &computed[..count]);
                computed = &computed[count..];
            }
            code.end();
            functions.push_mut(Function::new([(self.local_count, ValType::F64)])).raw(bytes);
        }
        functions
    }

    fn statement(&mut self, code: &mut InstructionSink, index: usize, outputs: &[(usize, usize)]) {
        let (op, chunk) = (self.tape.ops[index], index / CHUNK);
        self.operation(code, op, chunk);
        op.for_each_operand(|operand| {
            let source = operand.index().checked_sub(self.first_result);
            if let Some(source) = source.filter(|&source| self.last_uses[source].1 == index as u32) {
                // An operand may appear twice, and its local is freed once.
                self.last_uses[source].1 = 0;
                self.free_locals.push(self.locals[source]);
            }
        });
        let (last_use, last_near_use) = self.last_uses[index];
        let local = if last_near_use == 0 {
            SCRATCH
        } else {
            self.free_locals.pop().unwrap_or_else(|| {
                self.local_count += 1;
                SCRATCH + self.local_count - 1
            })
        };
        self.locals[index] = local;
        code.local_set(local);
        if last_use as usize / CHUNK > chunk {
            code.local_get(SLOTS).local_get(local).f64_store(element(self.first_result + index));
        }
        for &(_, output) in outputs {
            code.local_get(OUTPUTS).local_get(local).f64_store(element(output));
        }
    }

    fn load<'c, 's>(
        &self,
        code: &'c mut InstructionSink<'s>,
        value: Value,
        chunk: usize,
    ) -> &'c mut InstructionSink<'s> {
        match (self.tape.inputs.get(value.index()), value.index().checked_sub(self.first_result)) {
            (Some(&input), _) => code.local_get(INPUTS).f64_load(element(input as usize)),
            (_, Some(source)) if source / CHUNK == chunk => code.local_get(self.locals[source]),
            _ => code.local_get(SLOTS).f64_load(element(value.index())),
        }
    }

    /// Leaves the result on the stack.
    fn operation<'s>(&self, code: &mut InstructionSink<'s>, op: Op, chunk: usize) {
        let push = |code: &mut InstructionSink<'s>, values: &[Value]| {
            for &value in values {
                self.load(code, value, chunk);
            }
        };
        // The sink, after some values are pushed.
        macro_rules! with {
            ($($value:expr),*) => {{
                push(code, &[$($value),*]);
                &mut *code
            }};
        }
        let (zero, undefined) = (0.0.into(), f64::NAN.into());
        match op {
            Op::Add(a, b) => with!(a, b).f64_add(),
            Op::Subtract(a, b) => with!(a, b).f64_sub(),
            Op::Multiply(a, b) | Op::Binary(Binary::Multiply, a, b) => with!(a, b).f64_mul(),
            Op::Divide(a, b) | Op::Binary(Binary::Divide, a, b) => with!(a, b).f64_div(),
            Op::MultiplyAdd(a, b, c) => {
                with!(a, b).f64_mul();
                with!(c).f64_add()
            }
            Op::MultiplyUnlessZero(a, b) => {
                with!(a, b).f64_mul().f64_const(zero);
                with!(a).f64_const(zero).f64_ne().select()
            }
            Op::IntegerPower(a, exponent) => integer_power(with!(a), exponent),
            Op::Unary(Unary::Sqrt, a) => with!(a).f64_sqrt(),
            Op::Unary(Unary::Abs, a) => with!(a).f64_abs(),
            Op::Unary(Unary::Floor, a) => with!(a).f64_floor(),
            Op::Unary(Unary::Ceil, a) => with!(a).f64_ceil(),
            Op::Unary(Unary::Defined, a) => with!(a),
            Op::Unary(function, a) => {
                code.i32_const(Unary::NAMED.iter().take_while(|named| named.1 != function).count() as i32);
                with!(a).call(UNARY)
            }
            Op::Binary(Binary::Min, a, b) => with!(a, b).f64_min(),
            Op::Binary(Binary::Max, a, b) => with!(a, b).f64_max(),
            Op::Binary(operator @ (Binary::Less | Binary::LessEqual | Binary::Equal | Binary::NotEqual), a, b) => {
                match operator {
                    Binary::Less => with!(a, b).f64_lt(),
                    Binary::LessEqual => with!(a, b).f64_le(),
                    Binary::Equal => with!(a, b).f64_eq(),
                    _ => with!(a, b).f64_ne(),
                };
                code.f64_convert_i32_s().f64_const(undefined);
                with!(a, a).f64_eq();
                with!(b, b).f64_eq().i32_and().select()
            }
            Op::Binary(operator @ (Binary::Power | Binary::Atan2 | Binary::And | Binary::Or), a, b) => {
                code.i32_const(IMPORTED.iter().take_while(|&&imported| imported != operator).count() as i32);
                with!(a, b).call(BINARY)
            }
            Op::Select(condition, then, otherwise) => {
                with!(then, otherwise, condition).f64_const(zero).f64_ne().select();
                with!(condition, condition, condition).f64_eq().select()
            }
            Op::Input(_) | Op::Constant(_) | Op::External(..) | Op::Surrogate(..) => unreachable!("not on a tape"),
        };
    }
}

/// Squares and multiplies in the order of `f64::powi`. The base is on the stack.
fn integer_power<'c, 's>(code: &'c mut InstructionSink<'s>, exponent: i32) -> &'c mut InstructionSink<'s> {
    code.local_set(SCRATCH);
    if exponent < 0 {
        code.f64_const(1.0.into());
    }
    code.f64_const(1.0.into());
    let mut bits = exponent.unsigned_abs();
    while bits > 0 {
        if bits & 1 == 1 {
            code.local_get(SCRATCH).f64_mul();
        }
        bits >>= 1;
        if bits > 0 {
            code.local_get(SCRATCH).local_get(SCRATCH).f64_mul().local_set(SCRATCH);
        }
    }
    if exponent < 0 { code.f64_div() } else { code }
}

fn element(index: usize) -> MemArg {
    MemArg { offset: (index * size_of::<f64>()) as u64, align: 3, target: MemArgTarget::Memory(0), ordering: None }
}
