//! A model and, after a form feed, the CSV file that it is simulated with.
#![no_main]

use minnow_fuzz::{read, split};
use minnow_model::Span;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let (model, data) = split(input);
    read(model, data, |context, main| {
        if !data.is_empty() {
            context.set_option("IMODE", &4.0.into(), Span::NONE);
        }
        minnow_syntax::apm::read(context, main, &[]);
    });
});
