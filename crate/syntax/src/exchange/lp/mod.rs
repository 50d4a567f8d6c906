//! The CPLEX LP format.

mod read;
mod tokens;
mod write;

pub use write::write_lp;

use super::draft::hand_over;
use crate::Context;
use minnow_model::FileId;

pub fn read_lp(context: &mut Context, file: FileId) {
    let text = context.sources.text(file).clone();
    let outcome = read::read(context, &text, file);
    hand_over(context, outcome);
}
