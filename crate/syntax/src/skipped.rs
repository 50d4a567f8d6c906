//! Text that a reader does not read. It always draws a warning, since its author may think that it counts.

use crate::decode::plain;
use minnow_model::{Diagnostic, FileId, Span};

/// DOS editors end a file with Ctrl-Z.
fn is_blank(character: char) -> bool {
    plain(character).is_whitespace() || character == '\u{1a}'
}

/// The first line of `text` from the byte `from` on that is neither empty nor a comment, without its outer blanks.
pub fn first_line(text: &str, file: FileId, from: usize, comment: char) -> Option<Span> {
    let mut start = from;
    for line in text[from..].split_inclusive('\n') {
        let content = line.trim_start_matches(is_blank);
        if !content.is_empty() && !content.starts_with(comment) {
            let start = start + line.len() - content.len();
            return Some(Span::new(file, start..start + content.trim_end_matches(is_blank).len()));
        }
        start += line.len();
    }
    None
}

/// `span` is the start of the text that follows `word`, at which the reading ends.
pub fn after_end(span: Span, word: &str) -> Diagnostic {
    Diagnostic::warning(span, format!("the text from here on is not read, since it follows `{word}`"))
        .hint(format!("move it above `{word}` if it belongs to the model, or else make it a comment"))
}
