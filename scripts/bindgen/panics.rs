//! Panics without messages or places. Every check stays, and a failed one traps.
//!
//! Rust's own settings for this, `panic = "immediate-abort"` and `-Zlocation-detail=none`, are not stable.

use std::ops::Range;
use walrus::ir::{Unreachable, Value};
use walrus::{ConstExpr, DataKind, FunctionKind, Module};

/// The functions of `core` that begin a panic. None of them returns.
const PANICS: [&str; 9] = [
    "panicking::panic",
    "panicking::assert_failed",
    "cell::panic_already",
    "option::unwrap_failed",
    "option::expect_failed",
    "result::unwrap_failed",
    "slice::index::slice_index_fail",
    "slice::copy_from_slice_impl::len_mismatch_fail",
    "str::slice_error_fail",
];
const LOCATION_BYTES: usize = 16;

/// wasm-opt then drops the message's arguments at each of the thousands of calls.
pub fn trap_at_once(module: &mut Module) {
    for function in module.funcs.iter_mut() {
        let name = function.name.as_deref().and_then(|name| name.split_once("::"));
        if let (Some((library, path)), FunctionKind::Local(body)) = (name, &mut function.kind)
            && (library == "core" || library.starts_with("core["))
            && PANICS.iter().any(|start| path.starts_with(start))
        {
            body.block_mut(body.entry_block()).instrs = vec![(Unreachable {}.into(), Default::default())];
        }
    }
}

/// Zeroes each `core::panic::Location` and its file name. Only a panic would read them.
pub fn erase_locations(module: &mut Module) {
    for id in module.data.iter().map(|segment| segment.id()).collect::<Vec<_>>() {
        let segment = module.data.get_mut(id);
        let DataKind::Active { offset: ConstExpr::Value(Value::I32(base)), .. } = segment.kind else { continue };
        let (base, bytes) = (base as usize, &mut segment.value);
        let aligned = (base.next_multiple_of(4) - base..bytes.len()).step_by(4);
        let found = aligned.filter_map(|at| Some([at..at + LOCATION_BYTES, file_name(bytes, base, at)?]));
        for range in found.flatten().collect::<Vec<_>>() {
            bytes[range].fill(0);
        }
    }
}

/// A location is the address and the length of a name that ends in `.rs` and a zero byte, a line and a column.
fn file_name(bytes: &[u8], base: usize, at: usize) -> Option<Range<usize>> {
    let (words, _) = bytes.get(at..at + LOCATION_BYTES)?.as_chunks();
    let [address, length, line, column] = std::array::from_fn(|index| u32::from_le_bytes(words[index]) as usize);
    let start = address.checked_sub(base)?;
    let name = bytes.get(start..=start + length)?.strip_suffix(b".rs\0")?;
    let is_location = line > 0 && column > 0 && !name.iter().any(u8::is_ascii_control);
    is_location.then_some(start..start + length)
}
