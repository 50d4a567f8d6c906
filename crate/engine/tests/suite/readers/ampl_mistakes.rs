//! What is refused, and where.

use super::assert_refused;
use crate::support::{errors, request, run};

fn refused(cases: &[(&str, u32, &str)]) {
    cases.iter().for_each(|(model, line, words)| assert_refused(&request("model.mod", model, &[]), *line, words));
}

#[test]
fn syntax_and_names() {
    refused(&[
        ("var x\nvar y;", 1, "expected `;`"),
        ("var x;\nminimize z: 2 x;", 2, "a product needs `*`"),
        ("var x;\ns.t. c: x < 1;", 2, "cannot be strict"),
        ("var flow;\nminimize z: flwo;", 2, "did you mean `flow`"),
        ("var x {1..2};\nminimize z: x(1);", 2, "square brackets"),
        ("var x {1..2};\nminimize z: x[1,2];", 2, "takes 1 subscript"),
        ("set A dimen 2;\nvar x {i in A};", 2, "dimension"),
        ("var x;\nparam x;", 2, "already declared"),
        ("var x; var y {1..2};\nminimize z: y[x];", 2, "cannot depend on a variable"),
        ("var x; var y;\ns.t. c: x <= y <= 1;", 2, "cannot depend on a variable"),
        ("var x;\n/* open", 2, "no `*/`"),
        ("var x; solve;\ndisplay y;", 2, "not declared"),
        ("# nothing", 1, "declares nothing"),
    ]);
}

#[test]
fn data_and_checks() {
    refused(&[
        ("param p;\nvar x >= p;", 2, "has no value"),
        ("param p {1..2};\ndata; param p := 1 5\n3 6;", 3, "`p[3]` is out of its domain"),
        ("param p > 0;\ndata;\nparam p := -1;", 3, "must be > 0"),
        ("param p integer;\nlet p := 0.5; display p;", 2, "must be an integer"),
        ("set A; set B within A;\ndata; set A := a;\nset B := b;", 3, "not in `A`"),
        ("set A;\ndata; set A := a\na;", 3, "twice"),
        ("param p;\ndata; param p := 1;\nparam p := 2;", 3, "already has a value"),
        ("param p {1..2, 1..2};\ndata; param p: 1 2 :=\n1 5 6\n2 7;", 4, "after 1 of its 2 values"),
        ("set A; param p;\ndata; set A := a b\nparam p := 1;", 3, "expected `;`"),
        ("param p {1..2};\ndata; param p := 1 5\n2", 3, "the file ends"),
        ("param p {i in 1..3} = i;\ncheck {i in 1..3}: p[i] < 3;", 2, "fails for 3"),
        ("var x >= 1; minimize z: x; solve;\ncheck x > 5;", 2, "check fails"),
        ("var x {1..2};\ns.t. c {i in 1..2}: x[i + 1] >= 0;", 2, "needed for `c[2]`"),
        ("param p = 0; var x;\nminimize z: x / p;", 2, "divides by zero"),
        ("param p =\nlog(-1); display p;", 2, "undefined"),
        ("param p {i in 1..2} = p[3 - i];\ndisplay p;", 1, "in terms of itself"),
    ]);
}

#[test]
fn what_is_not_supported_is_named() {
    refused(&[
        ("var x; var y;\ns.t. c: x >= 0 complements y >= 0;", 2, "`complements`"),
        ("var x;\nproblem first: x;", 2, "`problem`"),
        ("var x;\nshell 'ls';", 2, "`shell`"),
        ("var x;\nsuffix priority IN;", 2, "`suffix`"),
        ("var x;\ndisplay x.sstatus;", 2, "`.sstatus`"),
        ("var x;\ndisplay _varname;", 2, "`_varname`"),
        ("var x;\nprint gmtime();", 2, "`gmtime`"),
        ("var x;\nload tools.dll;", 2, "native libraries"),
        ("set A;\ntable t IN 'ODBC' 'a.xls': A <- [a]; read table t;", 2, "`ODBC`"),
        ("function f; var x;\nminimize z: f(x);", 1, "no body"),
    ]);
}

#[test]
fn limits() {
    refused(&[
        ("set I = 1..2e9;\nvar x {I};", 1, "limit"),
        ("var x {1..1e5, 1..1e5};", 1, "limit"),
        ("display card(1..1e5 cross 1..1e5);", 1, "limit"),
        (&format!("param p = {}1;", "(".repeat(100_000)), 1, "limit"),
        (&format!("param p = {}1;", "-".repeat(100_000)), 1, "limit"),
        (&format!("display {}1;", "{".repeat(100_000)), 1, "limit"),
        (&format!("{} solve;", "if 1 then ".repeat(100_000)), 1, "limit"),
        ("param s symbolic default 'ab';\nfor {1..99} let s := s & s;", 2, "limit"),
        ("var x;\ninclude model.mod", 2, "includes itself"),
    ]);
}

#[test]
fn each_mistake_is_reported_once() {
    let model = "param a := ;\nvar x >= a;\nvar y >= b;\nminimize z: x + y;\ns.t. c: x +* y >= 1;";
    let report = run(&request("model.mod", model, &[]));
    let lines: Vec<_> = errors(&report).iter().map(|error| error.place.line).collect();
    assert_eq!(lines, [Some(1), Some(3), Some(5)]);
}
