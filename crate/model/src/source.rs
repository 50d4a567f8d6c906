//! Source files and places in them. The one module that converts between bytes, lines and UTF-16 units.

use std::cell::OnceCell;
use std::ops::Range;
use std::rc::Rc;

/// A file in [`Sources`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId(u32);

/// A range of bytes in a source file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// For what has no source text, such as a row that a solver adds or an option from the command line.
    pub const NONE: Span = Span { file: FileId(u32::MAX), start: 0, end: 0 };

    pub fn new(file: FileId, bytes: Range<usize>) -> Self {
        Span { file, start: bytes.start as u32, end: bytes.end as u32 }
    }

    pub fn is_none(self) -> bool {
        self.file == Span::NONE.file
    }

    pub fn bytes(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// From the start of `self` to the end of `last`; `self` alone if they are in different files.
    pub fn to(self, last: Span) -> Span {
        if self.file == last.file && last.end >= self.start { Span { end: last.end, ..self } } else { self }
    }

    /// `self`, unless it is [`Span::NONE`].
    pub fn or(self, other: Span) -> Span {
        if self.is_none() { other } else { self }
    }
}

impl Default for Span {
    fn default() -> Self {
        Span::NONE
    }
}

/// A place as an editor shows it. Both count from 1; the column counts UTF-16 units, as JavaScript does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

#[derive(Debug)]
struct SourceFile {
    name: String,
    text: Rc<str>,
    line_starts: OnceCell<Vec<u32>>,
}

/// The decoded text of every file that was read.
#[derive(Debug, Default)]
pub struct Sources {
    files: Vec<SourceFile>,
}

impl Sources {
    pub fn add(&mut self, name: &str, text: Rc<str>) -> FileId {
        self.files.push(SourceFile { name: name.to_owned(), text, line_starts: OnceCell::new() });
        FileId(self.files.len() as u32 - 1)
    }

    pub fn find(&self, name: &str) -> Option<FileId> {
        self.files.iter().position(|file| file.name == name).map(|index| FileId(index as u32))
    }

    pub fn ids(&self) -> impl Iterator<Item = FileId> + use<> {
        (0..self.files.len() as u32).map(FileId)
    }

    pub fn name(&self, file: FileId) -> &str {
        &self.files[file.0 as usize].name
    }

    pub fn text(&self, file: FileId) -> &Rc<str> {
        &self.files[file.0 as usize].text
    }

    /// The text under `span`; empty for [`Span::NONE`].
    pub fn snippet(&self, span: Span) -> &str {
        self.files.get(span.file.0 as usize).and_then(|file| file.text.get(span.bytes())).unwrap_or("")
    }

    /// The line on which `span` starts. Cheaper than [`Sources::locate`] in a file with very long lines.
    pub fn line(&self, span: Span) -> Option<u32> {
        Some(self.files.get(span.file.0 as usize)?.line_and_start(span.start as usize).0)
    }

    /// Where `span` starts and where it ends.
    pub fn locate(&self, span: Span) -> Option<(Position, Position)> {
        let file = self.files.get(span.file.0 as usize)?;
        Some((file.position(span.start), file.position(span.end)))
    }
}

impl SourceFile {
    fn line_and_start(&self, offset: usize) -> (u32, usize) {
        let starts = self.line_starts.get_or_init(|| {
            std::iter::once(0).chain(self.text.match_indices('\n').map(|(at, _)| at as u32 + 1)).collect()
        });
        let line = starts.partition_point(|&start| start as usize <= offset);
        (line as u32, starts[line - 1] as usize)
    }

    fn position(&self, offset: u32) -> Position {
        let offset = self.text.floor_char_boundary(offset as usize);
        let (line, start) = self.line_and_start(offset);
        Position { line, column: self.text[start..offset].encode_utf16().count() as u32 + 1 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_utf16_units() {
        let mut sources = Sources::default();
        let text = "a\né🐟 x";
        let file = sources.add("m.dat", text.into());
        let (start, end) = sources.locate(Span::new(file, text.len() - 1..text.len())).unwrap();
        assert_eq!((start, end), (Position { line: 2, column: 5 }, Position { line: 2, column: 6 }));
        assert_eq!(sources.locate(Span::NONE), None);
    }
}
