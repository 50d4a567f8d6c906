//! The `.statesN` files: time and then the states in columns, under a heading that gnuplot takes for a comment.

use crate::States;
use std::fmt::Write;

const STATES_PER_FILE: usize = 50;

pub fn files(states: &States) -> impl Iterator<Item = String> {
    states.series.chunks(STATES_PER_FILE).map(|columns| {
        let mut text = format!("# {:>15}", "time");
        for series in columns {
            let _ = write!(text, " {:>17}", series.name.replace(char::is_whitespace, "_"));
        }
        for (sample, time) in states.time.iter().enumerate() {
            let _ = write!(text, "\n{time:17.9e}");
            for series in columns {
                let _ = write!(text, " {:17.9e}", series.values[sample]);
            }
        }
        text + "\n"
    })
}
