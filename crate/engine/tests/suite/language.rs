//! The MINOPT language.

use crate::support::*;
use minnow_opt::{Class, Status};

const DECLARATIONS: &str = "INDEX {i, j}; SET I = |1:4|; SET ODD = |1:9:2|; SET NEAR(I) = {|2|, |1,3|, |2,4|, |3|};
    PARA a(I) = {3, 1, 4, 1.5}; PARA b(I,I) = <i E I| <j E I| 10*i + j>>; PARA a(2) = 2;";

#[test]
fn expressions_have_their_values() {
    for (expression, expected) in [
        ("-3^2 + 2^2^3", 247.0),
        ("1 + 5 ? 2 + 1", 3.0),
        ("(1 < 2) + (2 <= 1) + (3 == 3 && 0 || 1)", 2.0),
        ("<<i E I| a(i)>>", 10.5),
        ("<<i E I & i != 2| <<j E NEAR(i)| b(i,j)>>>>", 12.0 + 32.0 + 34.0 + 43.0),
        ("[[i E I| i]]", 24.0),
        ("min[i E I| a(i)] + max[i E ODD| i] + card[ODD]", 15.5),
        ("<<i E I| (i > 1)*a(i - 1)>>", 9.0),
        ("log[exp[2]] + abs[-1] + floor[2.7] + ceil[0.1] + sqrt[16] + log10[1000]", 13.0),
        ("1.5e1 /* a comment */ + .5 $ another\n + 1 # a third\n", 16.5),
    ] {
        let report =
            minopt(&format!("DECL {{{{ {DECLARATIONS} XVAR {{x}}; }}}} MODEL {{{{ c: x =e= {expression}; }}}}"), &[]);
        assert!(errors(&report).is_empty(), "{expression}: {:?}", report.diagnostics);
        assert_near(report.value("x"), expected, 1e-12);
    }
}

#[test]
fn every_form_of_bound_applies() {
    let model = "DECL {{ INDEX {i}; SET I = |1:3|; XVAR {p, q(I), n}; YVAR {s};
        XLBDS {-1, -2, -2, -2, 0}; UBDS q(I) = <i E I| i^2>; UBDS q(2) = 7; INTEGER {n}; BINARY {s}; }}
        MODEL {{ MAX: <<i E I| q(i)>> - p + n + s; }}";
    let report = minopt(model, &[]);
    assert_eq!((report.class, report.objective), (Some(Class::Milp), Some(17.0 + 1.0 + 100.0 + 1.0)));
    message(&report, "the upper bound that INTEGER implies");
}

#[test]
fn the_class_follows_from_the_rows() {
    for (declarations, row, class) in [
        ("XVAR {x, y};", "x^1 + y*2 =g= x^0", Class::Lp),
        ("XVAR {x}; YVAR {y}; BINARY {y};", "x + y =g= 1", Class::Milp),
        ("XVAR {x, y};", "x*y =g= 1", Class::Nlp),
        ("XVAR {x, y}; LBDS y = 2; UBDS y = 2;", "x*y =g= 1", Class::Lp),
        ("XVAR {x}; YVAR {y}; BINARY {y};", "exp[x] + y =g= 1", Class::Minlp),
        ("XVAR {x}; ZVAR {h}; ISPEC {h}; TIME {0, 1};", "h' =e= x - h", Class::NlpDae),
    ] {
        let model = format!("DECL {{{{ {declarations} }}}} MODEL {{{{ MIN: x; c: {row}; }}}}");
        let report = minnow_opt::check(&request("model.dat", &model, &[]), &minnow_opt::QuietHost::default());
        assert_eq!(report.class, Some(class), "{row}: {:?}", report.diagnostics);
    }
}

#[test]
fn includes_and_replaced_parameters() {
    let model = "DECL {{ include \"data/prices.inc\"; XVAR {x}; UBDS x = 2*price; }} MODEL {{ MAX: x; }}";
    let mut request = request("model.dat", model, &[]).with_file("data/prices.inc", "PARA price = 4;");
    assert_eq!(run(&request).objective, Some(8.0));
    request.set.push(("price".to_owned(), 5.0));
    assert_eq!(run(&request).objective, Some(10.0));
    request.set.push(("prize".to_owned(), 5.0));
    message(&run(&request), "did you mean `price`?");
}

#[test]
fn every_error_is_reported_in_one_run() {
    let model = "DECL {{
        INDEX {i}; SET I = |1:3|;
        XVAR {flow(I)};
        PARA cap(I) = {1, 2, 3, 4};
    }}
    MODEL {{
        a: flwo(1) =l= 2;
        b(i E I): flow(i + 1) =l= 2;
        c: flow(1) =1= 2;
        d: exp(flow(1)) =l= 2;
        e: flow(1) =l= 2
        f: flow(2) =l= (2;
    }}";
    let report = minopt(model, &[]);
    assert_eq!(report.status, Status::Invalid);
    let lines: Vec<u32> = errors(&report).iter().filter_map(|error| error.place.line).collect();
    assert_eq!(lines, [4, 7, 8, 9, 10, 11, 12], "{:#?}", report.diagnostics);
    for (words, line) in [
        ("did you mean `flow`?", 7),
        ("subscript 4 of `flow` is not in the set `I`", 8),
        ("=l=", 9),
        ("exp[x]", 10),
        ("`;`", 11),
    ] {
        assert_eq!(message(&report, words).place.line, Some(line), "{words}");
    }
}

#[test]
fn columns_count_as_editors_do() {
    let report = minopt("DECL {{ XVAR {x}; }}\r\nMODEL {{ /* é😀 */ MIN: y; }}", &[]);
    let place = &errors(&report)[0].place;
    assert_eq!((place.line, place.column), (Some(2), Some(25)));
}

#[test]
fn files_as_people_save_them_give_the_same_answer() {
    let model = "# coût\nDECL {{\n\tXVAR {x}; LBDS x = -3;\n}}\nMODEL {{ MIN: x - 1; }}";
    let utf16 =
        |text: &str| [0xFEFF].into_iter().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
    for bytes in [
        format!("\u{feff}{model}").into_bytes(),
        model.replace('\n', "\r\n").into_bytes(),
        model.replace('\n', "\r").into_bytes(),
        model.replace('-', "\u{2212}").replace(' ', "\u{a0}").into_bytes(),
        model.chars().map(|letter| letter as u8).collect(),
        utf16(model),
    ] {
        let report = run(&request("model.dat", "", &[]).with_file("model.dat", bytes));
        assert_eq!(report.objective, Some(-4.0), "{:?}", report.diagnostics);
    }
}

#[test]
fn huge_input_is_refused() {
    let brackets = format!("DECL {{{{ PARA a = {}1; }}}}", "(".repeat(100_000));
    for (model, words) in [
        ("DECL {{ SET I = |1:2000000000|; }}", "limit"),
        ("DECL {{ SET I = |1:100000|; XVAR {x(I,I)}; }}", "limit"),
        ("DECL {{ SET I = |1:19000000|; SET J(I) = {|1:3|}; }}", "limit"),
        ("DECL {{ INDEX {i, j, k}; SET I = |1:100000|; PARA a = <<i E I, j E I, k E I| 1>>; }}", "limit"),
        (&brackets, "nested"),
        ("include model.dat;", "itself"),
    ] {
        let report = minopt(model, &[]);
        assert_eq!(report.status, Status::Invalid);
        message(&report, words);
    }
}

#[test]
fn no_damage_to_a_model_panics() {
    let model = format!(
        "DECL {{{{ {DECLARATIONS} XVAR {{x(I)}}; LET s = x(1)^2, >= 0; }}}} MODEL {{{{ MIN: s; c(i E I): x(i) =g= a(i); }}}} OPTIONS {{{{ MAXIT = 3; }}}}"
    );
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..3000 {
        let mut bytes = model.clone().into_bytes();
        for _ in 0..random.usize(1..4) {
            let (at, from) = (random.usize(..bytes.len()), random.usize(..bytes.len()));
            if random.bool() {
                bytes[at] = bytes[from]
            } else {
                bytes.remove(at);
            }
        }
        let report = minnow_opt::check(
            &request("model.dat", "", &[]).with_file("model.dat", bytes),
            &minnow_opt::QuietHost::default(),
        );
        assert_eq!(report.status == Status::Invalid, !errors(&report).is_empty());
    }
}

#[test]
fn intermediates_add_no_variables_and_may_be_clipped() {
    let model = "DECL {{ XVAR {x}; STP x = 0.5; LET square = x^2; LET capped = 3*x, <= 1; }}
        MODEL {{ MIN: (square - 4)^2 + capped; c: x =g= 0.4; }}";
    let report = minopt(model, &[]);
    assert_eq!((report.variables.len(), report.constraints.len()), (1, 1));
    assert_near(report.value("square"), 4.0, 1e-6);
    assert_near(report.objective, 1.0, 1e-8);
    message(&report, "nonsmooth");
    assert!(!log(&report).contains("square:"));
}

#[test]
fn a_long_chain_of_intermediates_solves() {
    let model = "DECL {{ INDEX {i}; SET I = |1:100000|; XVAR {x}; LET a(0) = x; LET a(i E I) = a(i - 1) + 1e-5*cos[a(i - 1)]; }}
        MODEL {{ MIN: (a(100000) - 1)^2; }}";
    // The chain is Euler's method for a' = cos(a), whose solution is the Gudermannian function.
    let expected = (1.0_f64.tan().asinh() - 1.0).sinh().atan();
    assert_near(minopt(model, &[]).value("x"), expected, 1e-4);
}

#[test]
fn statements_that_print() {
    let model =
        "DECL {{ SET I = |1:2|; PARA a(I) = {1.5, 2}; XVAR {x}; SHOW a; DISPLAY 2*a(1); SAVE a \"a.inc\"; PRINT x; }}
        MODEL {{ c: x =e= 7; }}";
    let report = minopt(model, &["DFORM=%g"]);
    for line in ["a(1) = 1.5\n", "2*a(1) = 3\n", "x = 7\n"] {
        assert!(log(&report).contains(line), "{line}");
    }
    assert_eq!(report.files["a.inc"], "PARAMETER a(I) = {1.5, 2};\n");
}

#[test]
fn a_statement_that_undoes_an_earlier_one_draws_a_warning() {
    let report = minopt("DECL {{ YVAR {n}; UBDS n = 5;\nINTEGER {n}; }} MODEL {{ MAX: n; c: n =l= 7.5; }}", &[]);
    assert_near(report.objective, 7.0, 1e-9);
    assert_eq!(message(&report, "replaces the upper bound 5 by 100").place.line, Some(2));
    let model = "DECL {{ ZVAR {z}; ISPEC {z}; TIME {0, 1};\nTIME {0, 2}; }} MODEL {{ d: z' =e= 1; }}";
    assert_eq!(message(&minopt(model, &[]), "an earlier TIME").place.line, Some(2));
}
