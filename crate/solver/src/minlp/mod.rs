//! Mixed-integer nonlinear programs.
