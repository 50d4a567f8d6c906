//! What follows from the value of a binary column.

use super::domain::Literal;

/// Each pair is a side of a binary column that is at its top (see [`Literal::of_binary`]), and what then holds.
#[derive(Clone, Debug, Default)]
pub struct Implications {
    pub pairs: Vec<(u32, Literal)>,
}
