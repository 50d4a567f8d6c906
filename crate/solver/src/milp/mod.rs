//! Mixed-integer linear programs.
