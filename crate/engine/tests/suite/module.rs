//! External functions in `.wasm` files.

use crate::support::*;
use minnow_opt::{Report, Status};
use wasm_encoder::*;

/// A module whose `scaled` and `scaled_derivative` share one body.
fn module(pages: u64, body: impl Fn(&mut InstructionSink)) -> Vec<u8> {
    let mut types = TypeSection::new();
    types.ty().function([ValType::I32], [ValType::I32]);
    types.ty().function([ValType::I32; 4], [ValType::I32]);
    let (mut functions, mut memories, mut exports, mut code) =
        (FunctionSection::new(), MemorySection::new(), ExportSection::new(), CodeSection::new());
    functions.function(0).function(1);
    memories.memory(MemoryType { minimum: pages, maximum: None, memory64: false, shared: false, page_size_log2: None });
    exports.export("memory", ExportKind::Memory, 0).export("minnow_alloc", ExportKind::Func, 0);
    exports.export("scaled", ExportKind::Func, 1).export("scaled_derivative", ExportKind::Func, 1);
    let (mut allocate, mut scaled) = (Function::new([]), Function::new([(2, ValType::F64)]));
    allocate.instructions().i32_const(1024).end();
    body(&mut scaled.instructions());
    scaled.instructions().i32_const(0).end();
    code.function(&allocate).function(&scaled);
    let mut module = Module::new();
    module.section(&types).section(&functions).section(&memories).section(&exports).section(&code);
    module.finish()
}

/// `a * x^2`. It traps if the partials by `a` are asked for.
fn scaled_square(code: &mut InstructionSink) {
    let at = |offset| MemArg { offset, align: 0, target: MemArgTarget::Memory(0), ordering: None };
    code.local_get(0).i32_load(at(8)).if_(BlockType::Empty).unreachable().end();
    code.local_get(0).i32_load(at(4)).f64_load(at(0)).local_set(4);
    code.local_get(0).i32_load(at(16)).f64_load(at(0)).local_set(5);
    code.local_get(2).local_get(4).local_get(5).local_get(5).f64_mul().f64_mul().f64_store(at(0));
    code.local_get(0).i32_load(at(20)).if_(BlockType::Empty).local_get(0).i32_load(at(20));
    code.local_get(4).local_get(5).local_get(5).f64_add().f64_mul().f64_store(at(0)).end();
}

fn solve_with(code: Vec<u8>) -> Report {
    let model = "DECL {{ XVAR {x}; STP x = 5; EXTERNAL scaled[PARA, XVAR] FROM \"f.wasm\"; }} MODEL {{ MIN: scaled[3, x] - 12*x; }}";
    run(&request("model.dat", model, &["DERIVCHECK"]).with_file("f.wasm", code))
}

#[test]
fn a_module_gives_values_and_partials() {
    let report = solve_with(module(1, scaled_square));
    assert_near(report.objective, -12.0, 1e-9);
    message(&report, "agrees with differences");
}

#[test]
fn a_module_that_fails_is_named() {
    let trapping = module(1, |code| _ = code.unreachable());
    let refusing = module(1, |code| _ = code.i32_const(7).return_());
    let hanging = module(1, |code| _ = code.loop_(BlockType::Empty).br(0).end());
    for (code, words) in
        [(trapping, "it trapped"), (refusing, "it returned the error code 7"), (hanging, "it did not return")]
    {
        let report = solve_with(code);
        assert!(!report.status.has_point());
        message(&report, &format!("error: the function `scaled` failed: {words}"));
    }
}

#[test]
fn a_module_gets_no_imports_and_little_memory() {
    let mut imports = ImportSection::new();
    imports.import("host", "secret", GlobalType { val_type: ValType::I32, mutable: false, shared: false });
    let mut importing = Module::new();
    importing.section(&imports);
    for (code, words) in [
        (importing.finish(), "imports `secret`"),
        (module(2000, scaled_square), "64 MB"),
        (b"text".to_vec(), "not a WebAssembly module"),
    ] {
        let report = solve_with(code);
        assert_eq!(report.status, Status::Invalid);
        message(&report, words);
    }
}
