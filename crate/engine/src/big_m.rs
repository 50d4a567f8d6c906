//! The warning about a big-M that is large enough to matter.

use minnow_model::{Diagnostic, Options, Problem};

pub fn warning(_problem: &Problem, _options: &Options) -> Option<Diagnostic> {
    None
}
