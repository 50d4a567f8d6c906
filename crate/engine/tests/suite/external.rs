//! External functions.

use crate::support::*;
use minnow_opt::{Class, Function, Report, Status};

/// With weights w, the least sum(w x^2) with sum(x) = 1 is 1 / sum(1/w).
const SPLIT: &str = "DECL {{ INDEX {i}; SET I = |1:3|; PARA w(I) = {1, 2, 4}; XVAR {x(I)}; STP x(I) = {1};
    EXTERNAL energy[PARA(I), XVAR(I)]; }}
    MODEL {{ MIN: energy[w, x]; whole: <<i E I| x(i)>> =e= 1; }}";

fn energy() -> Function {
    Function::new(|arguments, results| {
        results[0] = arguments[0].iter().zip(arguments[1]).map(|(w, x)| w * x * x).sum();
        Ok(())
    })
}

/// `factor` is 2 in a correct routine; it applies to the second element.
fn energy_with_derivative(factor: f64) -> Function {
    energy().with_derivative(move |arguments, results, partials| {
        let [None, Some(by_x)] = partials else {
            return Err("only the variable's partials may be asked for".to_owned());
        };
        for (index, (w, x)) in arguments[0].iter().zip(arguments[1]).enumerate() {
            results[0] += w * x * x;
            by_x[index] = if index == 1 { factor } else { 2.0 } * w * x;
        }
        Ok(())
    })
}

fn with(model: &str, name: &str, function: Function, options: &[&str]) -> Report {
    run(&request("model.dat", model, options).with_function(name, function))
}

#[test]
fn a_routine_and_differences_reach_the_same_optimum() {
    for (function, note_count) in [(energy_with_derivative(2.0), 0), (energy(), 1)] {
        let report = with(SPLIT, "energy", function, &[]);
        assert_eq!(
            (report.status, report.class, report.diagnostics.len()),
            (Status::LocallyOptimal, Some(Class::Nlp), note_count)
        );
        assert_near(report.objective, 4.0 / 7.0, 1e-8);
        // Second derivatives make this quadratic problem a matter of a step or two.
        assert!(report.iterations <= 3, "{}", report.iterations);
    }
}

#[test]
fn diffdelta_is_the_step() {
    // The central difference of x^3/3 - x is x^2 + h^2/3 - 1.
    let cubic = Function::new(|arguments, results| {
        results[0] = arguments[0][0].powi(3) / 3.0 - arguments[0][0];
        Ok(())
    });
    let model =
        "DECL {{ XVAR {x}; LBDS x = 0.5; STP x = 0.5; EXTERNAL cubic[XVAR]; }} MODEL {{ MIN: cubic[x] + 9*x; }}";
    let slope = |step: &str| with(model, "cubic", cubic.clone(), &[step]).variables[0].dual;
    assert_near(slope("DIFFDELTA=1e-6"), 8.25, 1e-8);
    assert_near(slope("DIFFDELTA=0.3"), 8.28, 1e-8);
}

#[test]
fn derivcheck_names_the_entry_that_disagrees() {
    message(&with(SPLIT, "energy", energy_with_derivative(2.0), &["DERIVCHECK"]), "agrees with differences");
    let report = with(SPLIT, "energy", energy_with_derivative(3.0), &["DERIVCHECK"]);
    message(&report, "`energy` by element 2 of argument 2 is 6 by its routine, but 4 by differences");
}

#[test]
fn an_indexed_result_serves_parameters_rows_and_dynamics() {
    let turn = || {
        let value = |arguments: &[&[f64]], results: &mut [f64]| {
            results.copy_from_slice(&[arguments[1][0] * arguments[0][1], -arguments[1][0] * arguments[0][0]]);
            Ok(())
        };
        Function::new(value).with_derivative(move |arguments, results, partials| {
            let [Some(by_point), Some(by_speed)] = partials else { return Err("both are variables".to_owned()) };
            by_point.copy_from_slice(&[0.0, arguments[1][0], -arguments[1][0], 0.0]);
            by_speed.copy_from_slice(&[arguments[0][1], -arguments[0][0]]);
            value(arguments, results)
        })
    };
    let model = "DECL {{ INDEX {i}; SET I = |1:2|; EXTERNAL turn[XVAR(I), XVAR](I); PARA aim = turn[{0, 0.25}, 2](1);
            XVAR {speed}; STP speed = 1; ZVAR {p(I)}; ISPEC {p(I)}; ZINC {1, 0}; TIME {0, 1}; }}
        MODEL {{ spin(i E I): p'(i) =e= turn[p, speed](i); hit[1]: p(1) =e= aim; }}";
    let report = with(model, "turn", turn(), &["DUMP"]);
    assert_near(report.value("speed"), 0.5_f64.acos(), 1e-6);
    assert_near(with(&report.files["model.dump"], "turn", turn(), &[]).value("speed"), 0.5_f64.acos(), 1e-6);
}

#[test]
fn mistakes_are_errors_at_their_place() {
    for (call, words) in [
        ("energy[x, x]", "PARA argument"),
        ("energy[w]", "takes 2 arguments"),
        ("energy[w, {1, 2}]", "has 2 elements"),
        ("energy[w, x(1)]", "has 1 elements"),
    ] {
        let report = with(&SPLIT.replace("energy[w, x]", call), "energy", energy(), &[]);
        assert_eq!((report.status, message(&report, words).place.line), (Status::Invalid, Some(3)));
    }
    assert_eq!(message(&minopt(SPLIT, &[]), "no body").place.line, Some(2));
}

#[test]
fn a_body_that_fails_is_named() {
    let thrown = with(SPLIT, "energy", Function::new(|_, _| Err("out of range".to_owned())), &[]);
    message(&thrown, "error: the function `energy` failed: out of range");
    let undefined = with(
        SPLIT,
        "energy",
        Function::new(|_, results| {
            results.fill(f64::NAN);
            Ok(())
        }),
        &[],
    );
    message(&undefined, "the external function `energy` at (");
    assert!(!thrown.status.has_point() && !undefined.status.has_point());
}
