//! Nonlinear models whose answer must not depend on the units, or on the size of a big-M.

use crate::support::*;
use fastrand::Rng;
use minnow_opt::{Report, Status};
use std::f64::consts::{E, LN_2, SQRT_2};

const FREE: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);
const POSITIVE: (f64, f64) = (0.0, f64::INFINITY);
const METHODS: [&str; 7] = ["GBD", "GCD", "OA", "OAER", "OAERAP", "BB", "OATREE"];

fn ampl(model: &str, options: &[&str]) -> Report {
    run(&request("model.mod", model, options))
}

/// In the variables `X` and `Y`, and perhaps an integer `n` from 0 to 5.
struct Model {
    bounds: (f64, f64),
    starts: [f64; 2],
    cost: &'static str,
    /// The left side, the relation and the right side.
    rows: &'static [(&'static str, &'static str, f64)],
    status: Status,
    /// The cost and `X`.
    answer: Option<(f64, f64)>,
}

const PLAIN: Model =
    Model { bounds: FREE, starts: [0.0; 2], cost: "", rows: &[], status: Status::Optimal, answer: None };
const LOCAL: Model = Model { status: Status::LocallyOptimal, ..PLAIN };

const CONTINUOUS: [Model; 11] = [
    Model { cost: "(X - 2)^2 + (Y - 2)^2", rows: &[("X^2 + Y^2", "<=", 2.0)], answer: Some((2.0, 1.0)), ..PLAIN },
    Model { cost: "(X - 1)^2 + (Y - X - 2)^2", answer: Some((0.0, 1.0)), ..PLAIN },
    Model { cost: "exp(X) + exp(Y)", rows: &[("X + Y", ">=", 2.0)], answer: Some((2.0 * E, 1.0)), ..PLAIN },
    Model {
        bounds: POSITIVE,
        starts: [1.0; 2],
        cost: "X*log(X) + Y*log(Y)",
        rows: &[("X + Y", "=", 1.0)],
        answer: Some((-LN_2, 0.5)),
        ..PLAIN
    },
    Model {
        bounds: (0.1, 5.0),
        starts: [1.0; 2],
        cost: "-sqrt(X*Y)",
        rows: &[("X + 2*Y", "<=", 4.0)],
        answer: Some((-SQRT_2, 2.0)),
        ..PLAIN
    },
    Model { starts: [-1.2, 1.0], cost: "100*(Y - X^2)^2 + (1 - X)^2", answer: Some((0.0, 1.0)), ..LOCAL },
    Model { starts: [1.0, 0.5], cost: "-X - Y", rows: &[("X^2 + Y^2", "=", 2.0)], answer: Some((-2.0, 1.0)), ..LOCAL },
    Model { starts: [2.0, 0.2], cost: "sum {t in 0..4} (X*exp(-Y*t) - 3*2^(-t))^2", answer: Some((0.0, 3.0)), ..LOCAL },
    Model { bounds: (-1.0, 1.0), cost: "X^2 - Y^2", answer: Some((-1.0, 0.0)), ..LOCAL },
    Model { cost: "X", rows: &[("X^2 + Y^2", "<=", 1.0), ("X + Y", ">=", 2.0)], status: Status::Infeasible, ..PLAIN },
    Model { cost: "(Y - 1)^2 - X", rows: &[("Y^2 - X", "<=", 0.0)], status: Status::Unbounded, ..PLAIN },
];

const MIXED: [Model; 3] = [
    Model {
        bounds: (0.0, 4.0),
        cost: "(X - 2.5)^2 + (Y - 1)^2 + (n - 1.4)^2",
        rows: &[("X + Y - n", "<=", 0.5), ("X^2 + Y^2", "<=", 9.0)],
        answer: Some((0.86, 2.0)),
        ..PLAIN
    },
    Model {
        cost: "(X - n)^2 + (X - 2)^2 + (Y - 1)^2",
        rows: &[("exp(Y) - X", "<=", 1.0)],
        answer: Some((0.0, 2.0)),
        ..PLAIN
    },
    Model {
        bounds: (0.0, 4.0),
        cost: "X + n",
        rows: &[("(X - 1)^2 + (n - 1.5)^2", "<=", 0.2)],
        status: Status::Infeasible,
        ..PLAIN
    },
];

impl Model {
    /// Solves it with each variable, each row and the objective in a random unit, and in a random sense.
    fn assert_answer_in_any_units(&self, is_mixed: bool, options: &[&str], random: &mut Rng) {
        let mut unit = || 10_f64.powi(if random.u8(..3) == 0 { 0 } else { random.i32(-12..=12) });
        let (units, mut weight) = ([unit(), unit()], unit());
        let written =
            |text: &str| text.replace('X', &format!("(x/{:e})", units[0])).replace('Y', &format!("(y/{:e})", units[1]));
        let mut text = if is_mixed { "var n integer, >= 0, <= 5;\n".to_owned() } else { String::new() };
        for ((name, unit), start) in ["x", "y"].into_iter().zip(units).zip(self.starts) {
            let [lower, upper] =
                [self.bounds.0, self.bounds.1].map(|it| format!("{:e}", it * unit).replace("inf", "Infinity"));
            text += &format!("var {name} >= {lower}, <= {upper}, := {:e};\n", start * unit);
        }
        for (index, (left, relation, right)) in self.rows.iter().enumerate() {
            let factor = unit();
            text += &format!("row{index}: {factor:e}*({}) {relation} {:e};\n", written(left), factor * right);
        }
        let sense = if random.bool() { "minimize" } else { "maximize" };
        weight *= if sense == "minimize" { 1.0 } else { -1.0 };
        text += &format!("{sense} goal: {weight:e}*({});\n", written(self.cost));
        let report = ampl(&text, options);
        assert_eq!(report.status, self.status, "{options:?}\n{text}");
        if let Some((cost, x)) = self.answer {
            let errors = (report.objective.unwrap() / weight - cost, report.value("x").unwrap() / units[0] - x);
            assert!(errors.0.abs() < 5e-6 && errors.1.abs() < 1e-3, "{errors:?} with {options:?}\n{text}");
        }
    }
}

#[test]
fn units_change_no_status_and_scale_the_answer() {
    let mut random = Rng::with_seed(1);
    for model in &CONTINUOUS {
        for options in [&[][..], &["PRESOLVE=no"], &["NLP=SQP"]].repeat(10) {
            model.assert_answer_in_any_units(false, options, &mut random);
        }
    }
}

#[test]
fn units_change_no_answer_with_integers() {
    let mut random = Rng::with_seed(2);
    for model in &MIXED {
        for method in METHODS.repeat(5) {
            model.assert_answer_in_any_units(true, &[&format!("MINLP={method}")], &mut random);
        }
    }
}

#[test]
fn any_sufficient_big_m_gives_one_answer() {
    // Two points that keep 3 apart are each 1.5 from the place that both prefer. The nearer disc begins at 2. Of
    // the integer points, (1, 3) is best.
    let apart = "var a; var b; var first binary; minimize f: (a - 4)^2 + (b - 4)^2 + 0.1*first;
        before: a + 3 <= b + M*(1 - first); after: b + 3 <= a + M*first;";
    let discs = "var a; var b; var left binary; minimize f: (a - 0.5)^2 + b^2;
        one: (a + 3)^2 + b^2 <= 1 + M*(1 - left); other: (a - 3)^2 + b^2 <= 1 + M*left;";
    let whole = "var a integer, >= 0, <= 8; var b integer, >= 0, <= 8; var low binary; maximize f: a + 2*b;
        one: a^2 + b^2 <= 10 + M*(1 - low); other: a^2 + 3*b <= 7 + M*low;";
    for (model, optimum) in [(apart, 4.5), (discs, 2.25), (whole, 7.0)] {
        for (power, method) in (2..=10).flat_map(|power| METHODS.map(|method| (power, method))) {
            let options: [&str; 2] =
                [&format!("MINLP={method}"), if power % 2 == 0 { "PRESOLVE=no" } else { "PRESOLVE=yes" }];
            let report = ampl(&format!("param M := 1e{power}; {model}"), &options);
            let is_right = report.objective.is_some_and(|found| (found - optimum).abs() < 1e-5);
            let found = (report.status, report.objective);
            assert!(report.status == Status::Optimal && is_right, "{found:?}, 1e{power}, {options:?}, {model}");
        }
    }
}

#[test]
fn a_huge_optimum_is_not_unbounded() {
    for (model, optimum) in [
        ("var x >= 1, <= 120; maximize f: exp(x);", 120_f64.exp()),
        ("var x; maximize f: exp(x); c: x^2 <= 3600;", 60_f64.exp()),
        ("var n integer, >= 0, <= 90; maximize f: 2^n;", 90_f64.exp2()),
        ("var x >= 1, <= 1e9; minimize f: -x^3;", -1e27),
        ("var x >= 1; minimize f: x*log(x) - 52*x;", -51_f64.exp()),
    ] {
        let report = ampl(model, &[]);
        assert!(matches!(report.status, Status::Optimal | Status::LocallyOptimal), "{model}: {:?}", report.status);
        assert_near(report.objective, optimum, 1e-6);
    }
    for model in ["var x; maximize f: exp(x);", "var n integer, >= 0; var x; maximize f: n^2 - x^2;"] {
        assert_eq!(ampl(model, &[]).status, Status::Unbounded, "{model}");
    }
}

#[test]
fn a_slight_slope_over_a_long_range_counts() {
    let report = ampl("var x >= 0, <= 4e10; var y; minimize f: (y - 3)^2 + 7 - 1e-10*x;", &[]);
    assert_eq!(report.status, Status::Optimal);
    assert_near(report.objective, 3.0, 1e-6);
    for method in METHODS {
        let far = "var x >= 0; var y; var n binary; minimize f: (y - 2)^2 + n; c: y^2 + 3 - n <= 1e-11*x;";
        let report = ampl(far, &[&format!("MINLP={method}")]);
        assert_eq!(report.status, Status::Optimal, "{method}");
        assert_near(report.objective, 0.0, 1e-6);
    }
}

#[test]
fn a_fit_to_tiny_readings_finds_the_rate_whatever_the_start_and_the_bounds_suggest() {
    for declaration in [":= 1e-8", ":= 1", ">= 0, <= 1", ">= 0"] {
        let model = format!(
            "var amount {declaration}; var rate := 1;
             minimize misfit: sum {{t in 0..6}} (amount*exp(-rate*t) - 4e-8*exp(-0.4*t))^2;"
        );
        let report = ampl(&model, &[]);
        assert_eq!(report.status, Status::LocallyOptimal, "{declaration}");
        assert_near(report.value("rate"), 0.4, 1e-4);
    }
}

#[test]
fn rows_that_contradict_each_other_have_no_point_however_large_their_terms() {
    for least in ["1e3", "1e5", "1e7"] {
        let model = format!("var u >= {least}; var v >= {least}; a: u^2 - v^2 >= 2; b: u^2 - v^2 <= 1;");
        assert!(!ampl(&model, &[]).status.has_point(), "{least}");
    }
}

#[test]
fn a_form_that_is_nearly_convex_is_not_called_convex() {
    let report = ampl("var u >= -1e5, <= 1e5; var v >= -1e5, <= 1e5; minimize f: (u + v)^2 + 1e-10*u*v;", &[]);
    assert_eq!(report.status, Status::LocallyOptimal);
    assert_near(report.objective, -1.0, 1e-4);
}

#[test]
fn an_inactive_steep_row_does_not_hold_the_start() {
    let model = "DECL {{ XVAR {flow}; XLBD {1e-10}; XUBD {9}; ZVAR {level}; ISPEC {level}; ZINC {0}; TIME {0, 2}; }}
        MODEL {{ MAX: level; fill: level' =e= flow; residence: 6/flow =g= 2; }}";
    let report = minopt(model, &[]);
    assert_eq!(report.status, Status::LocallyOptimal);
    assert_near(report.objective, 6.0, 1e-6);
}

#[test]
fn primal_problems_and_dynamic_models_leave_saddles() {
    for method in METHODS {
        let model = "var x >= -2, <= 2; var n binary; minimize f: 3*n - x^2;";
        assert_near(ampl(model, &[&format!("MINLP={method}")]).objective, -4.0, 1e-6);
    }
    // The states end at a and b. The second start is symmetric, and the saddle lies on its line of symmetry.
    for (objective, starts, optimum) in
        [("MAX: p*q", "0, 0", 4.0), ("MIN: (p + q - 2)^2 - 0.1*(p - q)^2", "0.5, 0.5", -0.4 / 0.9)]
    {
        let model = format!(
            "DECL {{{{ XVAR {{a, b}}; XLBD {{-2, -2}}; XUBD {{2, 2}}; XSTP {{{starts}}};
                       ZVAR {{p, q}}; ISPEC {{p, q}}; ZINC {{0, 0}}; TIME {{0, 1}}; }}}}
             MODEL {{{{ {objective}; dp: p' =e= a; dq: q' =e= b; }}}}"
        );
        assert_near(minopt(&model, &[]).objective, optimum, 1e-6);
    }
}

#[test]
fn a_dynamic_fit_does_not_depend_on_the_unit_of_its_readings() {
    for size in ["1", "1e-6", "1e-11", "1e8"] {
        let model = format!(
            "DECL {{{{ XVAR {{k}}; XSTP {{0.1}}; ZVAR {{c, misfit}}; ISPEC {{c, misfit}}; ZINC {{{size}, 0}}; TIME {{0, 5}}; }}}}
             MODEL {{{{ MIN: misfit; decay: c' =e= -k*c; sum: misfit' =e= (c - {size}*exp[-0.6*t])^2; }}}}"
        );
        let report = minopt(&model, &["TIMELIMIT=20"]);
        assert_eq!(report.status, Status::LocallyOptimal, "{size}");
        assert_near(report.value("k"), 0.6, 1e-4);
    }
}

#[test]
fn a_tree_says_that_it_has_no_use_for_maxit() {
    let report = ampl("var n integer, >= 0, <= 5; minimize f: (n - 2.2)^2;", &["MINLP=BB", "MAXIT=3"]);
    message(&report, "BB does not use MAXIT");
}

#[test]
fn a_long_valley_gives_no_false_bound() {
    // With both variables at 2e9, the cost is 3 - 20 and, with the binary, 1 more.
    let valley = "var u >= 0, <= 2e9; var v >= 0, <= 2e9; var open binary;
        minimize f: (u - v - 500)^2 + 3 + open - 1e-8*v; gate: v <= 2e9*open;";
    let runs = METHODS.map(|method| (format!("MINLP={method}"), "NLP=IPM"));
    for (method, inner) in runs.into_iter().chain(["NLP=IPM", "NLP=SQP"].map(|inner| ("DORELAX".to_owned(), inner))) {
        let report = ampl(valley, &[&method, inner]);
        assert!(report.status.has_point() && report.bound.is_none_or(|bound| bound <= -15.999), "{method} {inner}");
        assert!(report.status != Status::Optimal || report.objective.unwrap() < -15.999, "{method} {inner}");
    }
}

#[test]
fn a_tiny_objective_chooses_the_integers_whatever_a_loose_bound_suggests() {
    // Three lots leave 0.2e-6 wanting, and four cost more than that.
    let lots = "var dose >= 0, <= 1; var lots integer, >= 0, <= 9;
        minimize f: (dose - 3.2e-6)^2 + 1e-13*lots; supply: dose <= 1e-6*lots;";
    let copies = "var n integer, >= 1, <= 20; minimize f: n; failure: 0.1^n <= 3e-13;";
    for method in METHODS {
        let options = [&format!("MINLP={method}")[..]];
        assert_near(ampl(lots, &options).objective.map(|cost| 1e13 * cost), 3.4, 1e-4);
        assert_eq!(ampl(copies, &options).objective, Some(13.0), "{method}");
    }
}

#[test]
fn a_plateau_that_leads_down_is_followed() {
    // The rate constant rises with the temperature, from 2e-12 to exp(-1) at the upper bound.
    let rate = (-1_f64).exp();
    let steady = "var t >= 250, <= 500, := 250; var x >= 0, <= 1; maximize f: x; c: x = (1 - x)*exp(25 - 13000/t);";
    assert_near(ampl(steady, &[]).objective, rate / (1.0 + rate), 1e-6);
    let batch = "DECL {{ XVAR {heat}; XLBD {250}; XUBD {500}; ZVAR {x}; ISPEC {x}; ZINC {0}; TIME {0, 1}; }}
        MODEL {{ MAX: x; d: x' =e= (1 - x)*exp[25 - 13000/heat]; }}";
    assert_near(minopt(batch, &[]).objective, 1.0 - (-rate).exp(), 1e-6);
    assert_near(ampl("var x >= -200, <= 200; minimize f: 5 - 1e-12*x^6;", &[]).objective, -59.0, 1e-6);
    let last = "var x {1..40} >= -1, <= 1; minimize f: sum {i in 1..39} x[i]^2 - 2*x[40]^4;";
    assert_near(ampl(last, &[]).objective, -2.0, 1e-6);
}
