use super::{INTEGRATORS, Model, assert_near};
use minnow_model::{Monitor, Solution, Status};
use minnow_solver::dae::{self, Shooting};
use minnow_solver::nlp;

#[track_caller]
fn optimise(model: &Model) -> Solution {
    assert_eq!(dae::check_structure(&model.problem), []);
    let mut shooting = Shooting::new(&model.problem, &model.options, Monitor::silent());
    let bounds = shooting.bounds();
    let (solution, _) = nlp::solve(&mut shooting, &bounds, &model.start(), &model.options, Monitor::silent());
    assert_eq!(solution.status, Status::LocallyOptimal, "{solution:?}");
    solution
}

/// With N equal pieces, moving a mass from rest to rest over a unit distance in unit time costs 12 N^2 / (N^2 - 1).
#[test]
fn least_effort_matches_its_closed_form() {
    for integrator in INTEGRATORS {
        let model = Model::new(
            integrator,
            "INDEX {i}; SET I = |0:7|; XVAR {k(I)}; ZVAR {s, v, effort}; ISPEC {s, v, effort};
             TIME {0, 0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 0.875, 1};",
            "MIN: effort; ds: s' =e= v; dv: v' =e= interv[i E I| k(i)]; de: effort' =e= v'^2;
             there[8]: s =e= 1; still[8]: v =e= 0;",
        );
        assert_near(optimise(&model).objective, 12.0 * 64.0 / 63.0, 1e-7);
    }
}

/// A damped swing peaks at a time that is no sample, with the height `push * exp(-peak / 5) / sqrt(1.04)`.
#[test]
fn a_path_constraint_holds_between_samples() {
    for integrator in INTEGRATORS {
        let model = Model::new(
            integrator,
            "XVAR {push}; ZVAR {s, v}; ISPEC {s, v}; ICS {v}; ICP {push}; XSTP {0.1}; TIME {0, 20};",
            "MAX: push; ds: s' =e= v; dv: v' =e= -0.4*v - 1.04*s; wall[*]: s =l= 1;",
        );
        assert_near(optimise(&model).x[0], (5f64.atan() / 5.0).exp() * 1.04f64.sqrt(), 1e-7);
    }
}

/// Full thrust to the speed limit, then along it.
#[test]
fn a_path_constraint_may_be_active_on_an_arc() {
    for integrator in INTEGRATORS {
        let model = Model::new(
            integrator,
            "INDEX {i}; SET I = |0:3|; XVAR {k(I)}; UBDS k(I) = {1}; ZVAR {s, v}; ISPEC {s, v}; TIME {0, 1, 2, 3, 4};",
            "MAX: s; ds: s' =e= v; dv: v' =e= interv[i E I| k(i)]; limit[*]: v =l= 2;",
        );
        assert_near(optimise(&model).objective, -6.0, 1e-7);
    }
}

#[test]
fn a_switching_time_can_be_optimised_from_an_instance() {
    for integrator in INTEGRATORS {
        let model = Model::new(
            integrator,
            "XVAR {brake}; XSTP {1}; ZVAR {s, v}; ISPEC {s, v}; TIME {0, 1, 3};",
            "MIN: v^2; ds: s' =e= v; dv: v' =e= 1 - 3*(t >= brake);",
        );
        assert_near(optimise(&model).x[0], 2.0, 1e-6);
    }
}

/// The state `1 / (1 - p t)` is infinite before the end for `p >= 1`, where a full first step leads.
#[test]
fn a_failed_integration_shortens_the_step() {
    for integrator in INTEGRATORS {
        let declarations = "XVAR {p}; ZVAR {z}; ISPEC {z}; ZINC {1}; TIME {0, 1};";
        let model = Model::new(integrator, declarations, "MIN: p; d: z' =e= p*z^2; goal[1]: z =e= 10;");
        assert_near(optimise(&model).x[0], 0.9, 1e-7);
    }
}
