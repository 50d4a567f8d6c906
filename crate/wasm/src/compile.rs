//! Linking compiled tapes into the running engine.
//!
//! In WebAssembly a function pointer is an index into the module's table. So a tape's module takes its imports from
//! that table and puts its export there, and calls pass both ways without JavaScript.

use js_sys::WebAssembly::{Instance, Module, Table};
use js_sys::{Function, Object, Reflect, Uint8Array};
use minnow_model::tape::compile::{self, Linker, Routine};
use std::cell::RefCell;
use std::rc::Rc;
use wasm_bindgen::prelude::*;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_namespace = performance, js_name = now)]
    fn milliseconds() -> f64;
}

thread_local! {
    /// A table cannot shrink, so the entries of dropped routines are used again.
    static FREE_ENTRIES: RefCell<Vec<u32>> = const { RefCell::new(Vec::new()) };
}

/// The table grows by this many entries at a time.
const BATCH: u32 = 256;

/// Lets the engine compile its tapes. The module must be linked with `--growable-table`.
pub fn install() {
    if reserve().is_ok() {
        compile::install(&TableLinker);
    }
}

fn reserve() -> Result<(), JsValue> {
    let first = table().grow(BATCH)?;
    FREE_ENTRIES.with_borrow_mut(|free| free.extend(first..first + BATCH));
    Ok(())
}

struct TableLinker;

#[derive(Debug)]
struct Entry(u32);

fn table() -> Table {
    wasm_bindgen::function_table().unchecked_into()
}

fn link(module: &[u8]) -> Result<Entry, JsValue> {
    let (table, environment, imports) = (table(), Object::new(), Object::new());
    Reflect::set(&environment, &"memory".into(), &wasm_bindgen::memory())?;
    for (name, pointer) in [("unary", compile::unary as *const ()), ("binary", compile::binary as *const ())] {
        Reflect::set(&environment, &name.into(), &table.get(pointer as u32)?.into())?;
    }
    Reflect::set(&imports, &"env".into(), &environment)?;
    let instance = Instance::new(&Module::new(&Uint8Array::from(module))?, &imports)?;
    let run = Reflect::get(&instance.exports(), &"run".into())?;
    if FREE_ENTRIES.with_borrow(Vec::is_empty) {
        reserve()?;
    }
    let entry = Entry(FREE_ENTRIES.with_borrow_mut(Vec::pop).ok_or(JsValue::NULL)?);
    table.set(entry.0, run.unchecked_ref::<Function>())?;
    Ok(entry)
}

impl Linker for TableLinker {
    fn now(&self) -> f64 {
        milliseconds() / 1000.0
    }

    fn link(&self, module: &[u8]) -> Option<Rc<dyn Routine>> {
        Some(Rc::new(link(module).ok()?))
    }
}

impl Routine for Entry {
    fn run(&self, inputs: &[f64], slots: &mut [f64], outputs: &mut [f64], table: &[u32]) {
        // SAFETY: the entry holds a tape's `run`, which has this signature, and which touches only those elements of
        // the arrays that the tape has made sure of.
        unsafe {
            let run: unsafe extern "C" fn(*const f64, *mut f64, *mut f64, *const u32) =
                std::mem::transmute(self.0 as usize);
            run(inputs.as_ptr(), slots.as_mut_ptr(), outputs.as_mut_ptr(), table.as_ptr());
        }
    }
}

impl Drop for Entry {
    fn drop(&mut self) {
        // Clearing the entry lets the module be collected.
        if table().set(self.0, JsValue::NULL.unchecked_ref::<Function>()).is_ok() {
            FREE_ENTRIES.with_borrow_mut(|free| free.push(self.0));
        }
    }
}
