//! How large an input may be. Each limit is well above real use; past one, the refusal is quick and clear.

/// Bytes in one file, after decompression.
pub const SOURCE_BYTES: usize = 256 << 20;
/// Brackets, blocks or prefix operators inside one another. Readers recurse on this depth and on nothing else.
pub const NESTING: usize = 200;
/// Files that include one another.
pub const INCLUDE_DEPTH: usize = 32;
/// Elements of one set or one array.
pub const ELEMENTS: usize = 20_000_000;
/// Variables, and rows, of one model.
pub const MODEL_SIZE: usize = 3_000_000;
/// Turns of all the loops of a script.
pub const LOOP_TURNS: usize = 10_000_000;
/// Turns of one `repeat` loop, and those of them that solve a problem.
pub const REPEAT_TURNS: u64 = 1_000_000;
pub const SOLVING_TURNS: u64 = 10_000;
/// Elements that a `repeat` loop runs over without solving a problem.
pub const REPEAT_ELEMENTS: u64 = 30_000_000;
/// The product of the sizes of sets that are run over inside one another.
pub const NESTED_ELEMENTS: f64 = 1e10;
/// Values of states in the samples of a trajectory.
pub const SAMPLED_VALUES: usize = 20_000_000;
/// Bytes that a model prints.
pub const PRINTED_BYTES: usize = 16 << 20;
/// Errors reported in one run.
pub const ERRORS: usize = 100;
