//! A mechanism, with all its rates built.
#![no_main]

const MODEL: &[u8] = br#"
DECLARATIONS {{ CKFILE "gas.inp"; INDEX {k}; XVAR {c(SPECIES), T}; }}
MODEL {{ rate(k E SPECIES): ckwdot[k, T, c] =e= ckwdot[k, 900, c] + ckcp[k, T] + ckh[k, T] + cks[k, T]; }}"#;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    minnow_fuzz::read(MODEL, input, |context, main| minnow_syntax::minopt::read(context, main, &[]));
});
