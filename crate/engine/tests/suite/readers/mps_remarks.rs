//! The sense of an MPS file, and entries that would otherwise be lost without a word.

use super::{assert_refused, assert_warns, quiet, sound};
use crate::support::{assert_near, message, request, run};
use minnow_opt::{Report, Request};

/// 3 x for x from 1 to 4, in the lines 1 to 9 if there is no `head`.
fn model(head: &str, tail: &str) -> Request {
    let body = "ROWS\n N gain\n L cap\nCOLUMNS\n x gain 3 cap 1\nRHS\n r cap 4\nBOUNDS\n LO b x 1\n";
    request("m.mps", &format!("{head}{body}{tail}ENDATA\n"), &[])
}

fn solved(head: &str, tail: &str) -> Report {
    sound(run(&model(head, tail)))
}

#[test]
fn every_way_to_state_the_sense() {
    for (head, objective) in [
        ("*SENSE:Maximize\nNAME m\n", 12.0),
        ("NAME m\n* sense: MAX\n", 12.0),
        ("*SENSE:Minimize\n", 3.0),
        ("OBJSENSE\n MAX\nNAME m\n", 12.0),
        ("NAME m\nOBJSENSE MAXIMIZE\n", 12.0),
        ("objsense\nmaximise\n", 12.0),
        ("NAME MAX\n", 3.0),
    ] {
        assert_near(solved(head, "").objective, objective, 1e-9);
    }
    assert_near(quiet(solved("* Maximise the gain\n", "OBJSENSE\n MAX\n")).objective, 12.0, 1e-9);
    for (head, words) in [
        ("*SENSE:Maximize\nOBJSENSE MIN\n", "opposite sense"),
        ("* Maximise the gain\n", "is minimised"),
        ("NAME plan (MAX)\n", "is minimised"),
    ] {
        let report = solved(head, "");
        assert_near(report.objective, 3.0, 1e-9);
        assert_warns(&report, 1, words);
    }
    assert_refused(&model("OBJSENSE MAX\nOBJSENSE MIN\n", ""), 2, "opposite sense");
    assert_refused(&model("OBJNAME cap\n", ""), 1, "type N");
}

#[test]
fn a_column_or_a_set_may_be_named_like_a_section() {
    let text = "ROWS\nN cost\nG need\nCOLUMNS\nENDATA cost 2 need 1\nRHS\nNAME need 4\nENDATA\n";
    assert_near(quiet(run(&request("m.mps", text, &[]))).objective, 8.0, 1e-9);
}

#[test]
fn what_is_not_used_draws_a_warning() {
    for (tail, line, words) in [
        ("ENDATA\n* a comment\nQUADOBJ\n x x 1\n", 12, "follows `ENDATA`"),
        (" LO b x 2\n", 10, "replaces an earlier bound"),
        (" SC b x 0\n", 10, "read as 0"),
        ("RHS\n r cap 5\n", 11, "already has a value"),
        ("RANGES\n r gain 5\n", 11, "range is not used"),
        ("COLUMNS\n y gain 1\nQUADOBJ\n x y 1\n y x 1\n", 13, "has a mirror image"),
        ("COLUMNS\n y gain 1\nQMATRIX\n x y 1\n", 13, "has no mirror image"),
    ] {
        assert_warns(&solved("", tail), line, words);
    }
    assert_eq!(message(&solved("", "ROWS\n N loss\n"), "only the first row").place.line, Some(11));
}
