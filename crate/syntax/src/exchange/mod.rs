//! The exchange formats for linear and quadratic models: MPS and CPLEX LP.
