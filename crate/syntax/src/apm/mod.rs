//! APMonitor's .apm files, with their data in CSV.
//!
//! `lines` cuts the text into sections and lines of tokens, and `parser` turns a line into postfix code. `scope` runs
//! that code once for each index of its ranges, and `build` makes the problem, with the values of `data`.

mod build;
mod data;
mod lines;
mod parser;
mod scope;

use crate::Context;
use minnow_model::FileId;

/// Reads the model `main` with the CSV files `data`, and solves or simulates it as the option `IMODE` says.
pub fn read(context: &mut Context, main: FileId, data: &[FileId]) {
    let mut statements = Vec::new();
    for line in lines::read(context, main) {
        if context.tick() {
            return;
        }
        match parser::parse(&line) {
            Ok(statement) => statements.push(statement),
            Err(error) => context.report(error),
        }
    }
    if !context.has_errors()
        && let Some(problem) = build::problem(context, &statements, main, data)
    {
        context.solve(problem);
    }
}
