//! Optex one step at a time, against steps that can be worked out by hand.

use minnow_model::Span;
use minnow_solver::nlp::Bounds;
use minnow_solver::nlp::optex::{Evaluation, Optex, Settings, Step};

const METHODS: [&str; 5] = ["SIMPLEX", "LEMKE", "MAP", "AUG-LAGRANG", "PENAL-METH"];
const INFINITY: f64 = f64::INFINITY;

/// The variables lie within `reach` of zero.
fn optex(settings: &str, variables: usize, reach: f64, rows: &[(f64, f64)]) -> Optex {
    let (row_lower, row_upper) = rows.iter().copied().unzip();
    let bounds = Bounds { lower: vec![-reach; variables], upper: vec![reach; variables], row_lower, row_upper };
    Optex::new(Settings::parse(settings, Span::NONE).unwrap(), bounds).unwrap()
}

/// A step from the origin, where the objective is 10 and the rows are 0.
fn first_step(settings: &str, reach: f64, gradient: &[f64], jacobian: &[f64], rows: &[(f64, f64)]) -> Step {
    let (x, values) = (vec![0.0; gradient.len()], vec![0.0; rows.len()]);
    let here = Evaluation { x: &x, objective: 10.0, gradient, rows: &values, jacobian };
    optex(settings, x.len(), reach, rows).step(here).unwrap()
}

/// A step on `(x - 0.2)²`.
fn parabola_step(optex: &mut Optex, x: f64) -> Step {
    let here =
        Evaluation { x: &[x], objective: (x - 0.2).powi(2), gradient: &[2.0 * (x - 0.2)], rows: &[], jacobian: &[] };
    optex.step(here).unwrap()
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    let is_close = found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() <= tolerance);
    assert!(is_close, "found {found:?}, expected {expected:?}");
}

#[test]
fn every_inner_method_finds_the_known_steps() {
    for method in METHODS {
        println!("{method}");
        let step = |more: &str, reach, gradient: &[f64], jacobian: &[f64], rows: &[(f64, f64)]| {
            first_step(&format!("METHOD {method} INN-STEP-EPS 1e-8 {more}"), reach, gradient, jacobian, rows)
        };
        let free = step("OUT-STEP-LIM 2", 9.0, &[3.0, 4.0], &[], &[]);
        assert_close(&free.dx, &[-1.2, -1.6], 1e-4);
        assert_close(&[free.extrapolated_cost], &[0.0], 1e-4);
        let upward = step("MAXIMIZE", 9.0, &[3.0, 4.0], &[], &[]);
        assert_close(&[upward.dx[0], upward.dx[1], upward.extrapolated_cost], &[0.6, 0.8, 15.0], 1e-4);
        // On the ellipse 4x² + y² = 1 the gradient (6, 4) is met at -(0.3, 0.8).
        assert_close(&step("VAR-WEIGHT 4 1", 9.0, &[6.0, 4.0], &[], &[]).dx, &[-0.3, -0.8], 1e-4);
        // A vertex inside the ball, a row that cuts the ball, and an equality that does not hold yet.
        assert_close(&step("", 0.5, &[1.0, 2.0], &[1.0, 1.0], &[(-0.7, INFINITY)]).dx, &[-0.2, -0.5], 1e-4);
        assert_close(&step("", 9.0, &[3.0, 4.0], &[0.0, 1.0], &[(-0.6, INFINITY)]).dx, &[-0.8, -0.6], 1e-4);
        assert_close(&step("", 9.0, &[3.0, 4.0], &[0.0, 2.0], &[(1.2, 1.2)]).dx, &[-0.8, 0.6], 1e-4);
        // A row out of reach gets 0.8 of the radius.
        assert_close(&step("", 9.0, &[3.0, 4.0], &[0.0, 1.0], &[(5.0, INFINITY)]).dx, &[-0.6, 0.8], 1e-4);
    }
}

#[test]
fn the_inner_methods_agree_on_random_problems() {
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..100 {
        let (variables, count) = (random.usize(2..7), random.usize(0..8));
        let gradient: Vec<f64> = (0..variables).map(|_| random.f64() - 0.5).collect();
        let jacobian: Vec<f64> = (0..variables * count).map(|_| f64::from(random.i8(-2..=2))).collect();
        let rows: Vec<_> = (0..count)
            .map(|_| [(0.0, 0.0), (0.0, INFINITY), (-0.5, 0.3), (-INFINITY, 1.0)][random.usize(..4)])
            .collect();
        let cost = |method| {
            first_step(&format!("METHOD {method} INN-STEP-EPS 1e-8"), 0.7, &gradient, &jacobian, &rows)
                .extrapolated_cost
        };
        let costs = METHODS.map(cost);
        assert_close(&costs, &[costs[0]; 5], 1e-3);
    }
}

#[test]
fn the_penalty_methods_follow_their_weights_and_tolerance() {
    // The dual of the row is 0.35, so a penalty p leaves it violated by about 0.35 / p.
    let excess = |settings: &str| -0.6 - first_step(settings, 9.0, &[0.6, 0.8], &[0.0, 1.0], &[(-0.6, INFINITY)]).dx[1];
    assert_close(&[excess("METHOD PENAL-METH INN-STEP-EPS 0.01")], &[3.5e-3], 1e-4);
    assert_close(&[excess("METHOD PENAL-METH INN-STEP-EPS 0.01 CST-WEIGHT 10")], &[3.5e-4], 1e-5);
    assert_close(&[excess("METHOD PENAL-METH INN-STEP-EPS 1e-4")], &[3.5e-5], 1e-6);
    assert!(excess("METHOD AUG-LAGRANG INN-STEP-EPS 1e-6").abs() < 1e-6);
}

#[test]
fn a_rejected_step_shrinks_the_radius_and_starts_again_from_the_old_point() {
    for (settings, radius, next) in
        [("STEP-REDUCT HALF", 0.5, 0.5), ("STEP-REDUCT PARABOLIC", 0.2, 0.2), ("NO-STORE-OLD", 0.2, 0.8)]
    {
        let mut optex = optex(settings, 1, 9.0, &[]);
        assert_close(&parabola_step(&mut optex, 0.0).x, &[1.0], 1e-9);
        let second = parabola_step(&mut optex, 1.0);
        assert!(!second.accepted && !second.converged);
        assert_close(&[second.radius, second.x[0], second.dx[0]], &[radius, next, next - 1.0], 1e-9);
    }
}

#[test]
fn the_radius_doubles_at_the_eleventh_success_and_every_sixth_after() {
    let (mut optex, mut x) = (optex("", 1, 1e4, &[]), -1000.0);
    let radii: Vec<f64> = std::iter::repeat_with(|| {
        let step = parabola_step(&mut optex, x);
        x = step.x[0];
        step.radius
    })
    .take(18)
    .collect();
    assert_eq!([radii[10], radii[11], radii[16], radii[17]], [1.0, 2.0, 2.0, 4.0]);
}

#[test]
fn the_tolerances_decide_when_the_flag_rises() {
    let error = |settings: &str| {
        let (mut optex, mut x) = (optex(&format!("STEP-REDUCT HALF {settings}"), 1, 9.0, &[]), 0.0);
        for _ in 0..200 {
            let step = parabola_step(&mut optex, x);
            x = step.x[0];
            if step.converged {
                return (x - 0.2_f64).abs();
            }
        }
        panic!("{settings} does not converge");
    };
    assert!((1e-6..1e-3).contains(&error("")));
    assert!(error("OUT-STEP-EPS 1e-8 CST-QUAD-EPS 1e-9") < 1e-7);
    assert!(error("OUT-STEP-EPS 1e-8 CST-QUAD-EPS 0.1") > 1e-3);
    assert!(error("OUT-STEP-EPS 0.05") > 1e-3);
    // A tiny first radius is no sign of convergence, nor is a start at zero.
    assert!(!parabola_step(&mut optex("OUT-STEP-LIM 1e-6", 1, 9.0, &[]), 0.0).converged);
}

#[test]
fn a_step_that_restores_feasibility_may_raise_the_objective() {
    let mut optex = optex("", 1, 9.0, &[(0.5, INFINITY)]);
    let mut step = |x: f64| {
        optex.step(Evaluation { x: &[x], objective: x, gradient: &[1.0], rows: &[x], jacobian: &[1.0] }).unwrap()
    };
    let first = step(0.0);
    let second = step(first.x[0]);
    assert!(!first.converged && second.accepted && second.converged);
    assert_close(&[second.x[0], second.row_duals[0]], &[0.5, 1.0], 1e-9);
}

#[test]
fn an_impossible_linearisation_is_an_error_or_a_warning_and_never_convergence() {
    // x² >= 1 at x = 0.
    let here = Evaluation { x: &[0.0], objective: 0.0, gradient: &[1.0], rows: &[0.0], jacobian: &[0.0] };
    assert!(optex("", 1, 9.0, &[(1.0, INFINITY)]).step(here).unwrap_err().message.contains("violation"));
    let step = optex("WARNING-ONLY", 1, 9.0, &[(1.0, INFINITY)]).step(here).unwrap();
    assert!(step.warning.is_some() && !step.converged);
    assert_close(&step.x, &[-1.0], 1e-9);
}

#[test]
fn a_failed_evaluation_halves_the_step_and_bad_input_is_named() {
    let mut optex = optex("", 1, 9.0, &[]);
    let undefined = Evaluation { x: &[1.0], objective: f64::NAN, gradient: &[0.0], rows: &[], jacobian: &[] };
    let mut message = |here| optex.step(here).unwrap_err().message;
    assert!(message(undefined).contains("no earlier point"));
    assert!(message(Evaluation { gradient: &[], ..undefined }).contains("the gradient must have 1"));
    assert!(message(Evaluation { x: &[10.0], ..undefined }).contains("outside its bounds"));
    parabola_step(&mut optex, 0.0);
    assert_close(&optex.step(undefined).unwrap().x, &[0.5], 1e-9);
}

#[test]
fn mistakes_in_the_settings_are_named() {
    let error = |text| Settings::parse(text, Span::NONE).unwrap_err();
    assert_eq!(error("METOD MAP").hints[0], "did you mean `METHOD`?");
    assert_eq!(error("method lemk").hints[0], "did you mean `LEMKE`?");
    assert_eq!(error("OUT-STEP-LIM").message, "the Optex keyword OUT-STEP-LIM takes a positive number");
    for text in ["OUT-STEP-LIM 0", "OUT-STEP-LIM NaN", "VAR-WEIGHT 1 -2", "EDIT 1.5", "OUT-STEP-EPS 3"] {
        assert!(error(text).message.contains(", not `"), "{text}");
    }
    assert_eq!(Settings::parse("out-step-lim 1.0D-2 calcul-dx ;", Span::NONE).unwrap().radius, Some(0.01));
}
