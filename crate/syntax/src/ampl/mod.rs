//! AMPL and GNU MathProg.
