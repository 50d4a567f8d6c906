//! A model and, after a form feed, the file that it includes.
#![no_main]

use minnow_fuzz::{read, split};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let (model, other) = split(input);
    read(model, other, |context, main| minnow_syntax::minopt::read(context, main, &[]));
});
