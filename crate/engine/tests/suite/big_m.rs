//! Mixed-integer linear models whose answer must not depend on the size of M.
