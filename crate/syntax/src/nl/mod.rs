//! AMPL's .nl files.
