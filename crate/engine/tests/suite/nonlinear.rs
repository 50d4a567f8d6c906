//! Nonlinear programs with known answers, by each method.

use crate::support::{assert_near, errors, log, message, minopt, request, run};
use minnow_opt::{Report, Status, Stop};

const METHODS: [&str; 2] = ["NLP=IPM", "NLP=SQP"];
const INNER_METHODS: [&str; 5] = ["SIMPLEX", "LEMKE", "MAP", "AUG-LAGRANG", "PENAL-METH"];

/// The box of most volume under a sphere's cap: the volume is 1 at (1, 1, 1), and rises by 1/2 with the 3.
const BOX: &str = "var x{1..3} >= 0.1, <= 5, := 0.4; let x[1] := 2;
    maximize volume: x[1]*x[2]*x[3]; s.t. sphere: sum{i in 1..3} x[i]^2 = 3;";
const VALLEY: &str = "var x := -1.2; var y := 1; minimize cost: 100*(y - x^2)^2 + (1 - x)^2;";

fn ampl(model: &str, options: &[&str]) -> Report {
    run(&request("model.mod", model, options))
}

#[track_caller]
fn assert_solved(report: &Report, objective: f64, tolerance: f64) {
    assert!(matches!(report.status, Status::Optimal | Status::LocallyOptimal), "{:?}\n{}", report.status, log(report));
    assert_near(report.objective, objective, tolerance);
}

#[test]
fn hard_small_problems_reach_their_optima() {
    let problems = [
        (VALLEY, 0.0),
        (BOX, 1.0),
        // The Maratos effect.
        ("var x := cos(1); var y := sin(1); minimize f: 2*(x^2 + y^2 - 1) - x; s.t. c: x^2 + y^2 = 1;", -1.0),
        // The same equality twice, and more equalities than variables.
        ("var x := 3; var y := 1; minimize f: x + y; s.t. a: x^2 + y^2 = 2; s.t. b: 2*x^2 + 2*y^2 = 4;", -2.0),
        (
            "var x := 3; var y := 1; minimize f: x + y; s.t. a: x*y = 6; s.t. b: x^2 + y = 7; s.t. c: x + y^2 = 11; s.t. d: x^3 = 8;",
            5.0,
        ),
        // Complementarity, which leaves no interior.
        ("var x >= 0; var y >= 0; minimize f: (x - 1)^2 + (y - 1)^2; s.t. c: x*y = 0;", 1.0),
        // A linearisation that cannot be met, at a start where every gradient of a row vanishes.
        ("var x; var y; minimize f: x^2 + 2*y^2; s.t. c: x^2 + y^2 >= 4;", 4.0),
        // Starts on a saddle, on a maximum, and where the curvature vanishes too.
        ("var x >= -1, <= 1; var y >= -1, <= 1; minimize f: x*y;", -1.0),
        ("var x; minimize f: (x^2 - 1)^2;", 0.0),
        ("var x{1..3}; maximize f: x[1]*x[2]*x[3]; s.t. c: sum{i in 1..3} x[i]^2 <= 3;", 1.0),
        // A point of inflection on the way down.
        ("var x >= -2, := 1; minimize f: x^3;", -8.0),
        // Rows so small that FTOL alone would let the objective be far out.
        ("var x := 1; minimize f: x^2; s.t. c: 1e-10*x^3 >= 8e-10;", 4.0),
        ("var x >= 0; var y >= 0; minimize f: 2e18*(x^2 + y^2); s.t. c: x + y >= 1e-9;", 1.0),
        // A start outside the domain, and a full step that leaves it.
        ("var x := -1; minimize f: x - log(x);", 1.0),
        ("var x := 30; minimize f: x - 2*sqrt(x);", -1.0),
    ];
    for (model, objective) in problems {
        for method in METHODS {
            println!("{method} {model}");
            assert_solved(&ampl(model, &[method]), objective, 1e-6);
        }
    }
}

#[test]
fn a_local_minimum_of_the_violation_is_not_the_last_word() {
    // Wächter and Biegler's example. Plain interior-point steps jam, and the 1-norm of the violation is least at -1.
    let model = "var x := -2; var s >= 0, := 3; var t >= 0, := 1;
        minimize f: x; s.t. a: x^2 - s = 1; s.t. b: x - t = 0.5;";
    assert_solved(&ampl(model, &[]), 1.0, 1e-6);
}

#[test]
fn the_way_down_from_a_maximum_leads_to_a_near_minimum() {
    let report = ampl("var x; var y; minimize f: cos(x) + cos(y);", &[]);
    report.variables.iter().for_each(|variable| assert_near(variable.value.abs(), std::f64::consts::PI, 1e-6));
}

#[test]
fn the_answer_does_not_depend_on_the_scale_of_the_objective() {
    for (factor, offset) in [(1e-12, 0.0), (1e12, 0.0), (1.0, 1e9)] {
        let model =
            format!("var x >= 0, <= 9; var y := 5; minimize f: {offset} + {factor}*(exp(x) - 2*x + (y - x)^2);");
        for method in METHODS {
            let report = ampl(&model, &[method]);
            report.variables.iter().for_each(|variable| assert_near(variable.value, 2.0_f64.ln(), 1e-5));
        }
    }
}

#[test]
fn duals_are_derivatives_by_the_right_side() {
    for method in ["NLP=IPM", "NLP=SQP", "NLP=OPTEX"] {
        assert_near(ampl(BOX, &[method]).constraints[0].dual, 0.5, 1e-4);
    }
}

#[test]
fn a_large_square_system_is_solved() {
    // Bratu's problem in one dimension. Its middle value is 2 ln cosh(θ/4), where θ = √2 cosh(θ/4) = 1.517164599.
    let model = "param n := 2000; var u{0..n}; fix u[0] := 0; fix u[n] := 0;
        s.t. heat{i in 1..n-1}: n^2*(u[i-1] - 2*u[i] + u[i+1]) + exp(u[i]) = 0;";
    let report = ampl(model, &[]);
    assert_near(report.variables[1000].value, 2.0 * (1.517164599_f64 / 4.0).cosh().ln(), 1e-6);
    assert!(report.iterations <= 5);
}

#[test]
fn unbounded_problems_are_never_called_optimal() {
    let unbounded = [
        "var x; var y; minimize f: x^2 - y;",
        "var x >= 1; var y >= 1; maximize f: x + y; s.t. c: x*y >= 2;",
        "var x := 1; minimize f: -x^2;",
    ];
    for method in ["NLP=IPM", "NLP=SQP", "NLP=OPTEX"] {
        for model in unbounded {
            assert_eq!(ampl(model, &[method]).status, Status::Unbounded, "{method} {model}");
        }
        // The slope vanishes, but the objective has no limit.
        let status = ampl("var x >= 1; maximize f: log(x);", &[method]).status;
        assert!(matches!(status, Status::Unbounded | Status::Feasible), "{method}: {status:?}");
    }
}

#[test]
fn an_infeasible_problem_is_put_to_the_other_method_unless_one_was_chosen() {
    let model = "var x := 1; var y := 2; minimize f: x; s.t. a: x^2 + y^2 = 1; s.t. b: x*y = 2;";
    let report = ampl(model, &[]);
    assert!(matches!(report.status, Status::LocallyInfeasible | Status::Infeasible));
    assert!(log(&report).contains("Trying SQP"));
    for method in ["NLP=IPM", "NLP=OPTEX"] {
        let report = ampl(model, &[method]);
        assert!(!report.status.has_point() && !log(&report).contains("Trying SQP"));
    }
}

#[test]
fn limits_and_tolerances_end_the_run_sooner() {
    for method in METHODS {
        let report = ampl(VALLEY, &[method, "ITERLIMIT=3"]);
        assert_eq!((report.status, report.stop, report.iterations), (Status::Feasible, Stop::IterationLimit, 3));
        let sooner =
            |model: &str, option| ampl(model, &[method, option]).iterations < ampl(model, &[method]).iterations;
        assert!(sooner("var x := 1; minimize f: x^4;", "OTOL=1e-3"));
        assert!(sooner("var x := 1; var y := 1; s.t. c: x^2 + y^2 = 0;", "FTOL=1e-3"));
    }
}

fn optex(model: &str, settings: &str) -> Report {
    ampl(model, &["NLP=OPTEX", &format!("OPTEX={settings}")])
}

#[test]
fn optex_solves_with_every_inner_method_and_reduction() {
    for method in INNER_METHODS {
        for reduction in ["HALF", "PARABOLIC"] {
            let report = optex(BOX, &format!("METHOD {method} STEP-REDUCT {reduction} MAXIMIZE"));
            assert_solved(&report, 1.0, 1e-6);
            assert_eq!(report.solver, Some("OPTEX"));
        }
    }
}

#[test]
fn optex_solves_a_model_whose_objective_is_defined_by_a_row() {
    let model = "var k{1..6}; var c; minimize f: c; s.t. q: c = 3 + sum{i in 1..6} i^2*(k[i] - 2)^2;";
    assert_solved(&optex(model, ""), 3.0, 1e-6);
}

#[test]
fn optex_follows_its_settings_in_a_whole_solve() {
    let iterations = |model, settings| optex(model, settings).iterations;
    assert!(iterations(BOX, "OUT-STEP-EPS 1e-2") < iterations(BOX, ""));
    assert!(iterations(BOX, "OUT-STEP-LIM 1e-6") > iterations(BOX, "") + 50);
    assert_eq!(optex(VALLEY, "CST-QUAD-EPS 0.01").status, Status::Feasible);
    assert_solved(&optex(BOX, "NO-STORE-OLD"), 1.0, 1e-6);
    let stretched = "var x := 1; var y; minimize f: (x - 3)^2 + (y/100 - 1)^2;";
    let in_a_ball = iterations(stretched, "VAR-WEIGHT 1");
    assert!(10 * iterations(stretched, "VAR-WEIGHT 1 1e-4").max(iterations(stretched, "")) < in_a_ball);
    let lines = [0, 1, 2, 3].map(|level| log(&optex(BOX, &format!("EDIT {level}"))).lines().count());
    assert!(lines.is_sorted_by(|less, more| less < more), "{lines:?}");
    let blind = "var x; minimize f: (x - 3)^2; s.t. c: x^2 >= 1;";
    assert_eq!(optex(blind, "").status, Status::LocallyInfeasible);
    assert_solved(&optex(blind, "WARNING-ONLY"), 0.0, 1e-6);
}

#[test]
fn optex_solves_the_primal_problems_of_mixed_and_dynamic_models() {
    let mixed = "DECL {{ XVAR {x}; XLBDS {0}; XUBDS {4}; YVAR {y}; BINARY {y}; }}
        MODEL {{ MIN: (x - 3)^2 + 2*y; room: x =l= 1 + 1.5*y; }}";
    assert_solved(&minopt(mixed, &["NLP=OPTEX"]), 2.25, 1e-6);
    // z(1) = exp(-k), so the cost is zero at k = ln 2.
    let dynamic = "DECL {{ XVAR {k}; XLBDS {0}; XUBDS {3}; XSTP {2}; ZVAR {z}; ISPE {z}; ZINC {1}; TIME {0, 1}; }}
        MODEL {{ MIN: (z - 0.5)^2; decay: z' =e= -k*z; }}";
    let report = minopt(dynamic, &["NLP=OPTEX"]);
    assert_eq!((report.status, report.solver), (Status::LocallyOptimal, Some("OPTEX")));
    assert_near(report.variables[0].value, 2.0_f64.ln(), 1e-4);
}

#[test]
fn wrong_optex_settings_are_reported_before_solving() {
    let model = "DECL {{ XVAR {x}; }}\nOPTIONS {{ OPTEX = \"METHOD LEMK\"; NLP = \"OPTEX\"; }}\nMODEL {{ MIN: x^2; }}";
    let report = minopt(model, &[]);
    assert_eq!(report.status, Status::Invalid);
    assert!(errors(&report)[0].to_string().contains("model.dat:2:"), "{}", errors(&report)[0]);
    message(&optex(BOX, "MINIMIZE"), "the model maximises");
    message(&optex(BOX, "VAR-WEIGHT 1 2"), "the number of variables is 3");
    message(&optex("var x{1..2000}; minimize f: sum{i in 1..2000} x[i]^2;", ""), "at most 1500");
    message(&ampl(BOX, &["OPTEX=METHOD MAP"]), "no effect");
}

#[test]
fn a_saddle_without_curvature_is_no_optimum() {
    for (start, cost, least) in [
        (0, "x^4 - y^4", -16.0),
        (1, "x^2 - y^4", -16.0),
        (0, "9*x^4 - y^6", -64.0),
        (0, "x^3*y^3", -64.0),
        (1, "(x - 3)^2 - y^4", -15.0),
    ] {
        let model = format!("var x >= -2, <= 2, := {start}; var y >= -2, <= 2; minimize f: {cost};");
        for method in METHODS {
            assert_solved(&ampl(&model, &[method]), least, 1e-6);
        }
        let defined = model.replace("minimize f:", "var z; minimize f: z; s.t. c: z =");
        assert_solved(&ampl(&defined, &[]), least, 1e-6);
    }
}
