//! What the verifier makes of whole dynamic models.

use super::{assert_near, assert_simulates_to, reports};
use crate::support::{Ticking, log, message, request};
use minnow_opt::{Status, Stop, solve};
use std::f64::consts::PI;

#[test]
fn the_error_that_is_reported_covers_the_true_one() {
    for tolerance in ["ITOL=1e-4", "ITOL=1e-7", "ITOL=1e-10"] {
        let rows = "a: z' =e= w; b: w' =e= -z;";
        for report in reports(&[tolerance], "ZVAR {z, w}; ISPEC {z, w}; ZINC {0, 1}; TIME {0, 30};", rows) {
            let states = report.states.unwrap();
            let errors = states.time.iter().zip(&states.series[0].values).map(|(time, z)| (z - time.sin()).abs());
            let (estimate, error) = (states.error.unwrap(), errors.fold(0.0, f64::max));
            assert!(error < 2.0 * estimate && estimate < 1e3 * error.max(1e-8), "{estimate} for {error}");
        }
    }
}

const BUMP: &str = "1e5*exp[-1e10*(w - 0.617)^2]";

#[test]
fn a_bump_that_the_solver_steps_over_is_found() {
    let rows = format!("a: z' =e= {BUMP}; b: w' =e= 1;");
    assert_simulates_to("ZVAR {z, w}; ISPEC {z, w}; ZINC {1, 0}; TIME {0, 1};", &rows, 1.0 + PI.sqrt(), 1e-7);
}

#[test]
fn an_optimum_of_a_wrong_trajectory_is_solved_again() {
    let declarations = "XVAR {dose}; XLBD {0}; XUBD {5}; ZVAR {z, w}; ISPEC {z, w}; TIME {0, 1};";
    for goal in ["MIN: (z - 1)^2;", "MAX: dose; full[1]: z =l= 1;"] {
        for report in reports(&[], declarations, &format!("{goal} a: z' =e= dose*(1 + {BUMP}); b: w' =e= 1;")) {
            assert_eq!(report.status, Status::LocallyOptimal, "{:?}", report.diagnostics);
            assert_near(report.value("dose").unwrap(), 1.0 / (1.0 + PI.sqrt()), 1e-6);
            assert!(log(&report).contains("The verifier has a doubt"));
        }
    }
}

/// The fuel is a logistic curve, gone within a hundredth of the span. A reaction without any seed never starts.
#[test]
fn a_tiny_step_off_an_unstable_balance_is_not_damped_away() {
    let declarations = "ZVAR {z, fuel}; ISPEC {z, fuel}; ZINC {1, 0.99999999999}; TIME {0, 1};";
    assert_simulates_to(declarations, "a: z' =e= -fuel'; b: fuel' =e= -2e4*fuel*(1 - fuel);", 2.0, 1e-7);
    let declarations = "ZVAR {z, seed}; ISPEC {z, seed}; ZINC {1, 0}; TIME {0, 1};";
    assert_simulates_to(declarations, "a: z' =e= seed - z; b: seed' =e= 1e9*seed*z;", (-1f64).exp(), 1e-7);
}

/// The state is `exp(t^2/2 - 60 t)`, which no number can hold halfway.
#[test]
fn a_state_that_underflows_before_it_grows_is_not_called_simulated() {
    for report in reports(&[], "ZVAR {z}; ISPEC {z}; ZINC {1}; TIME {0, 120};", "d: z' =e= (t - 60)*z;") {
        assert_eq!((report.status, report.stop), (Status::Unknown, Stop::Numerical));
        message(&report, "`z` fell below");
    }
}

#[test]
fn a_state_that_underflows_for_good_is_no_fault() {
    let rows = "a: z' =e= 1e3*w; b: w' =e= -1e3*w;";
    assert_simulates_to("ZVAR {z, w}; ISPEC {z, w}; ZINC {0, 1}; TIME {0, 1000};", rows, 1.0, 1e-9);
}

#[test]
fn a_state_that_holds_only_the_errors_of_others_is_no_fault() {
    for (given, monitor) in [("", "drift =e= z^2 + w^2 - 1"), (", drift", "drift' =e= z - cos[t]")] {
        let declarations = format!("ZVAR {{z, w, drift}}; ISPEC {{z, w{given}}}; ZINC {{1, 0, 0}}; TIME {{0, 7}};");
        assert_simulates_to(&declarations, &format!("a: z' =e= w; b: w' =e= -z; c: {monitor};"), 7f64.cos(), 1e-7);
    }
}

#[test]
fn a_jump_at_a_sample_is_no_disagreement() {
    let rows = "a: z' =e= stair; b: stair =e= floor[w]; c: w' =e= 2*t;";
    let area = (1..25).map(|level| 5.0 - f64::from(level).sqrt()).sum();
    assert_simulates_to("ZVAR {z, w, stair}; ISPEC {z, w}; TIME {0, 5};", rows, area, 1e-7);
}

#[test]
fn a_simulation_whose_check_runs_out_of_time_is_not_claimed() {
    let model = "DECL {{ ZVAR {x, y, z}; ISPEC {x, y, z}; ZINC {1, 1, 20}; TIME {0, 300}; }}
        MODEL {{ a: x' =e= 10*(y - x); b: y' =e= x*(28 - z) - y; c: z' =e= x*y - 8*z/3; }}";
    let report = solve(&request("m.dat", model, &["DYN=IRK", "ITOL=1e-6", "TIMELIMIT=0.05"]), &Ticking::default());
    assert_eq!((report.status, report.stop), (Status::Unknown, Stop::TimeLimit));
    assert!(report.states.is_some());
}

#[test]
fn a_state_grows_again_through_an_algebraic_rate() {
    let declarations = "ZVAR {z, rate}; ISPEC {z}; ZINC {3, 0}; TIME {0, 36};";
    assert_simulates_to(declarations, "a: z' =e= rate; b: rate =e= (t - 18)*z;", 3.0, 1e-5);
}

/// Each comes within `exp(-60)` of a level, and should end where it began.
#[test]
fn a_deviation_that_is_lost_in_the_rounding_of_its_level_is_not_called_simulated() {
    for rows in [
        "a: z' =e= (t - 11)*(z - 20); b: w' =e= 0;",
        "a: z' =e= (12*(t > 11) - 6)*(z - 20); b: w' =e= 0;",
        "a: z' =e= (t - 11)*(z - w); b: w' =e= (t - 11)*(w - z);",
    ] {
        for report in reports(&[], "ZVAR {z, w}; ISPEC {z, w}; ZINC {21, 19}; TIME {0, 22};", rows) {
            assert_eq!(report.status, Status::Unknown, "{rows}");
            message(&report, "cannot be trusted");
        }
    }
}

#[test]
fn an_unstable_balance_that_is_exact_is_no_fault() {
    assert_simulates_to("ZVAR {z}; ISPEC {z}; ZINC {20}; TIME {0, 22};", "a: z' =e= 5*(z - 20);", 20.0, 1e-12);
}
