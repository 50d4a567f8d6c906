//! An MPS file, which may be compressed.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    minnow_fuzz::read(input, &[], minnow_syntax::exchange::read_mps);
});
