//! An .nl file, as text or in binary.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    minnow_fuzz::read(input, b"a\nb\nc\n", |context, _| minnow_syntax::nl::read(context, "main"));
});
