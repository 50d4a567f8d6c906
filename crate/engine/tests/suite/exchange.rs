//! MPS and LP files: what they mean, what is refused, and that exports read back.

use crate::support::{assert_near, errors, message, request, run};
use minnow_opt::{Export, Report, Sense, Status};

/// Maximise 3 chairs + 5 tables + 10: the optimum is 46, at 2 chairs and 6 tables.
const WORKSHOP_MPS: &str = "NAME workshop
OBJSENSE
    MAX
ROWS
 N profit
 L lathe
 L bench
 L finish
COLUMNS
 chairs profit 3 lathe 1
 chairs finish 3
 tables profit 5 bench 2
 tables finish 2
RHS
 rhs lathe 4 bench 12
 rhs finish 18 profit -10
ENDATA
";

const WORKSHOP_LP: &str = "\\ A workshop
Maximize
 profit: 3 chairs + 5 tables + 10
Subject To
 lathe: chairs <= 4
 bench: 2tables =< 12
 finish: 3 chairs
   + 2 tables < 1.8e1
End
";

fn solved(name: &str, text: &str) -> Report {
    run(&request(name, text, &[]))
}

fn bounds(report: &Report, name: &str) -> (Option<f64>, Option<f64>) {
    let entry = report.variables.iter().chain(&report.constraints).find(|entry| entry.name == name).unwrap();
    (entry.lower, entry.upper)
}

fn exported(name: &str, text: &str, export: Export) -> Report {
    let mut request = request(name, text, &[]);
    request.export = Some(export);
    run(&request)
}

#[test]
fn both_formats_give_the_sense_the_constant_and_the_duals() {
    let windows = format!("\u{feff}{}", WORKSHOP_MPS.replace('\n', "\r\n").replace(' ', "\t"));
    let pasted = WORKSHOP_MPS.replace(' ', "\u{a0}");
    for (name, text) in [("m.mps", WORKSHOP_MPS), ("m.mps", &windows), ("m.mps", &pasted), ("m.lp", WORKSHOP_LP)] {
        let report = solved(name, text);
        assert_eq!((report.status, report.sense), (Status::Optimal, Sense::Maximize));
        assert_near(report.objective, 46.0, 1e-9);
        assert_near(report.dual("bench"), 1.5, 1e-9);
    }
}

#[test]
fn fixed_mps_takes_blanks_in_names_and_a_set_without_a_name() {
    let text = "NAME          TWO WORDS
ROWS
 N  ALL COST
 G  MY ROW
COLUMNS
    MY COL    ALL COST  2.0D0          MY ROW    4.
RHS
              MY ROW    10
ENDATA
";
    assert_near(solved("m.mps", text).value("MY COL"), 2.5, 1e-9);
}

#[test]
fn every_type_of_range_and_bound_has_its_meaning() {
    let names = ["up", "negative", "lo", "fx", "fr", "mi", "pl", "bv", "li", "ui"];
    let columns: String = names.iter().map(|name| format!(" {name} cost 0\n")).collect();
    let text = format!(
        "ROWS\n N cost\n L less\n G more\n E above\n E below\nCOLUMNS\n{columns} z less 1 more 1\n z above 1 below 1
 m 'MARKER' 'INTORG'\n flag cost 1\n m 'MARKER' 'INTEND'
RHS\n r less 5 more 4\n r above 3 below 6\nRANGES\n r less -2 more -2\n r above 2 below -2
BOUNDS\n UP b up 3\n UP b negative -3\n LO b lo -1\n FX b fx 2\n FR b fr\n MI b mi\n PL b pl\n BV b bv\n LI b li 2\n UI b ui 7
ENDATA\n"
    );
    let report = solved("m.mps", &text);
    let (no, at) = (None, Some);
    let expected = [
        (at(0.0), at(3.0)),
        (no, at(-3.0)),
        (at(-1.0), no),
        (at(2.0), at(2.0)),
        (no, no),
        (no, no),
        (at(0.0), no),
        (at(0.0), at(1.0)),
        (at(2.0), no),
        (at(0.0), at(7.0)),
    ];
    assert_eq!(names.map(|name| bounds(&report, name)), expected);
    let ranges =
        [(3.0, 5.0), (4.0, 6.0), (3.0, 5.0), (4.0, 6.0), (0.0, 1.0)].map(|(lower, upper)| (Some(lower), Some(upper)));
    assert_eq!(["less", "more", "above", "below", "flag"].map(|name| bounds(&report, name)), ranges);
    message(&report, "negative upper bound");
    message(&report, "taken as binary");
}

/// x^2 + x y + y^2 - 3 x is least, -3, at (2, -1).
#[test]
fn the_quadratic_sections_agree() {
    let mps =
        |section: &str| format!("ROWS\n N f\nCOLUMNS\n x f -3\n y f 0\nBOUNDS\n FR b x\n FR b y\n{section}ENDATA\n");
    let lp = "Minimize\n -3 x + [ 2 x^2 + 2 x * y + 2 y ^ 2 ] / 2\nBounds\n x free\n -inf <= y <= +inf\nEnd\n";
    let (triangle, square) =
        (mps("QUADOBJ\n x x 2\n x y 1\n y y 2\n"), mps("QMATRIX\n x x 2\n x y 1\n y x 1\n y y 2\n"));
    for (name, text) in [("m.mps", triangle.as_str()), ("m.mps", &square), ("m.lp", lp)] {
        assert_near(solved(name, text).objective, -3.0, 1e-7);
    }
    let disc =
        "ROWS\n N f\n L disc\nCOLUMNS\n x f -3\n y f -4\nRHS\n r disc 25\nQCMATRIX disc\n x x 1\n y y 1\nENDATA\n";
    assert_near(solved("m.mps", disc).objective, -25.0, 1e-6);
}

#[test]
fn a_semicontinuous_variable_is_zero_or_within_its_bounds() {
    for (demand, cost) in [(1, 2.0), (3, 5.0)] {
        let text =
            format!("Minimize\n x + 2 y\nst\n x + y >= {demand}\nBounds\n 5 <= x <= 9\nSemi-continuous\n x\nEnd\n");
        assert_near(solved("m.lp", &text).objective, cost, 1e-9);
    }
}

#[test]
fn exports_read_back_with_the_same_answer() {
    // Names that each format forbids, a range, a free row, an unused variable and an integer without bounds.
    let linear = "var e{1..2} >= -2; var end integer; var unused >= 1, <= 1; var inflow <= -1;
        maximize gain: 0.1 + e[1] - e[2] / 3 + end + inflow;
        s.t. RHS: 1 <= e[1] + end <= 7.5; s.t. bounds: end - e[2] = 6.25; s.t. loose: e[1] <= Infinity;";
    let quadratic = "var x; var y; minimize f: (x - 1)^2 + (x + y)^2 + 4; s.t. disc: x^2 + x * y + y^2 <= 0.25;";
    assert_near(solved("m.mod", linear).objective, 0.1 + 7.5 + 1.25 / 3.0 - 1.0, 1e-9);
    for model in [linear, quadratic] {
        let direct = solved("m.mod", model);
        for (export, name) in [(Export::Mps, "m.mps"), (Export::Lp, "m.lp")] {
            let back = solved(name, &exported("m.mod", model, export).files[name]);
            assert_eq!(
                (back.class, back.sense, back.variables.len()),
                (direct.class, direct.sense, direct.variables.len())
            );
            assert_near(back.objective, direct.objective.unwrap(), 1e-7);
        }
    }
}

#[test]
fn an_export_refuses_a_term_that_it_cannot_hold() {
    let report = exported("m.mod", "var x;\nminimize f: x;\ns.t. growth: exp(x) >= 2;", Export::Lp);
    assert_eq!(message(&report, "cannot hold `growth`").place.line, Some(3));
}

#[test]
fn a_mistake_is_shown_at_its_line() {
    let cases = [
        ("m.mps", " L bench", " X bench", 7, "not a type of row"),
        ("m.mps", " L bench", " L lathe", 7, "declared twice"),
        ("m.mps", "chairs finish 3", "chairs finnish 3", 11, "`finish`"),
        ("m.mps", "chairs finish 3", "chairs finish 3,5", 11, "not a number"),
        ("m.mps", "chairs finish 3", "chairs finish 1e999", 11, "finite"),
        ("m.mps", "chairs finish 3", "chairs finish", 11, "expected a column"),
        ("m.mps", "RHS\n", "RSH\n", 14, "not a section"),
        ("m.mps", "ENDATA", "BOUNDS\n UP b stools 1\nENDATA", 18, "`stools`"),
        ("m.mps", "ENDATA", "SOS\nENDATA", 17, "not supported"),
        ("m.lp", "chairs <= 4", "chairs <= tables", 5, "expected a number"),
        ("m.lp", "chairs <= 4", "chairs <= 4 + tables", 5, "go on the left"),
        ("m.lp", "chairs <= 4", "chairs = 1 -> tables <= 4", 5, "indicator"),
        ("m.lp", "+ 10", "* 10", 3, "found `*`"),
    ];
    for (name, right, wrong, line, words) in cases {
        let report = solved(name, &(if name == "m.lp" { WORKSHOP_LP } else { WORKSHOP_MPS }).replace(right, wrong));
        assert_eq!((report.status, message(&report, words).place.line), (Status::Invalid, Some(line)), "{wrong}");
    }
}

#[test]
fn a_file_cut_at_any_byte_is_refused_at_its_end() {
    for (name, text) in [("m.mps", WORKSHOP_MPS), ("m.lp", WORKSHOP_LP)] {
        for length in 15..text.trim_end().len() {
            let report = solved(name, &text[..length]);
            assert_eq!(report.status, Status::Invalid, "{length}");
            assert_eq!(
                errors(&report)[0].place.line,
                Some(text[..length].trim_end().lines().count() as u32),
                "{length}"
            );
        }
    }
}
