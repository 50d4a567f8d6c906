//! CSV files as spreadsheets save them: with commas, semicolons or tabs, decimal commas, empty rows and a title.

use crate::decode::plain;
use crate::{Context, limits};
use minnow_model::{Diagnostic, FileId, Span};

const DELIMITERS: [u8; 3] = [b',', b';', b'\t'];
/// The header is looked for in this many rows.
const ROWS_SEARCHED: usize = 50;
/// Each cell keeps its text and its place.
const MOST_CELLS: usize = limits::ELEMENTS / 4;

pub struct Cell {
    pub text: String,
    /// Never NaN.
    pub number: Option<f64>,
    /// That of its row.
    pub span: Span,
}

pub struct Spreadsheet {
    pub header: Vec<Cell>,
    /// Each as long as the header.
    pub rows: Vec<Vec<Cell>>,
}

impl Spreadsheet {
    /// The header is the first row with the most cells for which `is_field` holds; that choice settles the delimiter.
    /// After an interruption, rows are missing.
    pub fn read(context: &Context, file: FileId, is_field: &dyn Fn(&str) -> bool) -> Result<Spreadsheet, Diagnostic> {
        let text = context.sources.text(file);
        let candidates = DELIMITERS.into_iter().flat_map(|delimiter| {
            records(text, file, delimiter).take(ROWS_SEARCHED).enumerate().map(move |(at, row)| {
                let fields = row.iter().filter(|cell| is_field(&cell.text)).count();
                (std::cmp::Reverse(fields), at, std::cmp::Reverse(row.len()), delimiter)
            })
        });
        let empty = || Diagnostic::error(Span::new(file, 0..0), "this CSV file is empty");
        let (_, at, _, delimiter) =
            candidates.min_by_key(|&(fields, at, width, _)| (fields, at, width)).ok_or_else(empty)?;
        let mut records = records(text, file, delimiter).skip(at);
        let (header, mut rows) = (records.next().ok_or_else(empty)?, Vec::new());
        for mut row in records.take_while(|_| !context.tick()) {
            let span = row[0].span;
            if row.len() > header.len() {
                let message = format!("this row has {} cells, but the header has {}", row.len(), header.len());
                let hint = "with commas between cells, numbers need a decimal point; or put semicolons between cells";
                return Err(Diagnostic::error(span, message).hint(hint));
            }
            if (rows.len() + 1) * header.len() > MOST_CELLS {
                return Err(Diagnostic::error(span, format!("the file has more than the limit of {MOST_CELLS} cells")));
            }
            row.resize_with(header.len(), || Cell { text: String::new(), number: None, span });
            rows.push(row);
        }
        read_decimal_commas(&mut rows, delimiter)?;
        Ok(Spreadsheet { header, rows })
    }
}

/// The rows that are not empty, without their empty last cells.
fn records(text: &str, file: FileId, delimiter: u8) -> impl Iterator<Item = Vec<Cell>> {
    let mut builder = csv::ReaderBuilder::new();
    let reader = builder.delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes());
    reader.into_records().map_while(Result::ok).filter_map(move |record| {
        let rest = text.get(record.position()?.byte() as usize..)?.trim_start_matches('\n');
        let start = text.len() - rest.len();
        let span = Span::new(file, start..start + rest.find('\n').unwrap_or(rest.len()));
        let cell = |raw: &str| {
            let cleaned: String = raw.chars().map(plain).collect();
            // The reader leaves the quotes on a cell that has a blank before them, or curly ones.
            let cleaned = cleaned.trim();
            let text = cleaned.strip_prefix('"').and_then(|inner| inner.strip_suffix('"')).unwrap_or(cleaned);
            Cell { number: number(text), text: text.to_owned(), span }
        };
        let mut row: Vec<Cell> = record.iter().map(cell).collect();
        row.truncate(row.iter().rposition(|cell| !cell.text.is_empty())? + 1);
        Some(row)
    })
}

fn number(text: &str) -> Option<f64> {
    let is_numeral = text.trim_start_matches(['+', '-']).starts_with(|c: char| c.is_ascii_digit() || c == '.');
    text.parse().ok().filter(|_| is_numeral)
}

/// `1,5` is one and a half, unless the file leaves room to read it as thousands.
fn read_decimal_commas(rows: &mut [Vec<Cell>], delimiter: u8) -> Result<(), Diagnostic> {
    let with_comma = |cell: &Cell| cell.text.contains(',').then(|| number(&cell.text.replacen(',', ".", 1))).flatten();
    let could_be_thousands = |cell: &Cell| {
        let (whole, fraction) = cell.text.trim_start_matches(['+', '-']).split_once(',').unwrap_or_default();
        fraction.len() == 3 && (1..=3).contains(&whole.len()) && !whole.starts_with('0')
    };
    let commas = || rows.iter().flatten().filter(|cell| with_comma(cell).is_some());
    let has_points = rows.iter().flatten().any(|cell| cell.number.is_some() && cell.text.contains('.'));
    let is_in_doubt = has_points || (delimiter != b';' && commas().all(could_be_thousands));
    if let Some(cell) = commas().next().filter(|_| is_in_doubt) {
        let message = format!("the comma in `{}` could be a decimal comma or separate thousands", cell.text);
        return Err(Diagnostic::error(cell.span, message).hint("write all numbers with a decimal point, and ungrouped"));
    }
    rows.iter_mut().flatten().for_each(|cell| cell.number = cell.number.or_else(|| with_comma(cell)));
    Ok(())
}

/// Text as a cell. An apostrophe keeps a spreadsheet from taking it for a formula.
pub fn write_cell(text: &str) -> String {
    let guard = if text.starts_with(['=', '+', '-', '@', '\t', '\r']) { "'" } else { "" };
    let needs_quotes = text.contains([',', ';', '"', '\n', '\r', '\t']);
    if needs_quotes { format!("\"{guard}{}\"", text.replace('"', "\"\"")) } else { format!("{guard}{text}") }
}
