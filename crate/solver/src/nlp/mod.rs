//! Nonlinear programs.
