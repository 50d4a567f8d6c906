use super::{INTEGRATORS, Model, assert_near};

/// Robertson's kinetics. The values at t = 40 are those of Hairer and Wanner.
#[test]
fn stiff_kinetics_match_the_published_values_in_few_steps() {
    for (integrator, most_steps) in INTEGRATORS.into_iter().zip([1200, 200]) {
        let trajectory = Model::new(
            integrator,
            "ZVAR {y1, y2, y3}; ISPEC {y1, y2}; ZINC {1, 0, 0}; TIME {0, 40};",
            "slow: y1' + 0.04*y1 =e= 1e4*y2*y3; fast: y1' + y2' + 3e7*y2^2 =e= 0; mass: y3 =e= 1 - y1 - y2;",
        )
        .simulate();
        for (&found, expected) in
            trajectory.instances[1].states.iter().zip([0.7158270687, 9.185534765e-6, 0.2841637457])
        {
            assert_near(found, expected, 2e-8);
        }
        assert!(trajectory.steps < most_steps, "{} steps", trajectory.steps);
    }
}

#[test]
fn every_sample_lies_on_the_closed_form() {
    for integrator in INTEGRATORS {
        let trajectory = Model::new(
            integrator,
            "ZVAR {s, c, fast}; ISPEC {s, c}; ZINC {0, 1, 0}; TIME {0, 7, 20};",
            "ds: s' =e= c; dc: c' =e= -s; wave: fast =e= sin[9*t];",
        )
        .simulate();
        assert_eq!((trajectory.time.len(), trajectory.states.len()), (501, 501));
        for ((time, states), rates) in trajectory.time.iter().zip(&trajectory.states).zip(&trajectory.rates) {
            assert_near(states[0] - time.sin(), 0.0, 1e-8);
            assert_near(rates[0] - time.cos(), 0.0, 1e-7);
            assert_near(states[2] - (9.0 * time).sin(), 0.0, 1e-8);
        }
    }
}

#[test]
fn a_rate_may_be_inside_any_function() {
    for integrator in INTEGRATORS {
        let model = Model::new(integrator, "ZVAR {z}; ISPEC {z}; ZINC {1}; TIME {0, 3};", "d: exp[z*z'] =e= exp[t];");
        assert_near(model.last_states()[0], 10f64.sqrt(), 1e-8);
    }
}

#[test]
fn a_system_without_rates_is_followed_in_time() {
    for integrator in INTEGRATORS {
        let model = Model::new(integrator, "ZVAR {z}; ZINC {1}; TIME {0, 9};", "root: z^3 + z =e= 1 + t;");
        assert_near(model.last_states()[0], 2.0, 1e-9);
    }
}

#[test]
fn accuracy_does_not_depend_on_the_units() {
    for (integrator, unit) in INTEGRATORS.into_iter().flat_map(|integrator| [(integrator, 1e-9), (integrator, 1e9)]) {
        let declarations = format!("PARA unit = {unit:e}; ZVAR {{a, b}}; ISPEC {{a, b}}; STP a = unit; TIME {{0, 4}};");
        let states = Model::new(integrator, &declarations, "da: a' =e= -a^2/unit; db: b' =e= a;").last_states();
        assert_near(states[0], unit / 5.0, 1e-7);
        assert_near(states[1], unit * 5f64.ln(), 1e-7);
    }
}

#[test]
fn a_small_difference_of_large_states_does_not_stall_the_steps() {
    for integrator in INTEGRATORS {
        let trajectory = Model::new(
            integrator,
            "ZVAR {p, q, gap}; ISPEC {p, q}; ZINC {1e7, 1e7, 0}; TIME {0, 5};",
            "dp: 3*p' =e= -p; dq: q' =e= -q/3; g: gap =e= p - q;",
        )
        .simulate();
        assert_near(trajectory.instances[1].states[2], 0.0, 1e-4);
        assert!(trajectory.steps < 500, "{} steps", trajectory.steps);
    }
}

/// The first sine mode of the discrete heat equation decays at its eigenvalue.
#[test]
fn a_large_sparse_system_is_integrated() {
    for integrator in INTEGRATORS {
        let model = Model::new(
            &format!("{integrator} ITOL = \"1e-8\"; NSTEPS = 2;"),
            "INDEX {i}; SET ALL = |0:2000|; SET IN = |1:1999|; ZVAR {u(ALL)}; ISPEC {u(IN)};
             STP u(ALL) = <i E ALL| sin[3.141592653589793*i/2000]>; TIME {0, 0.1};",
            "heat(i E IN): u'(i) =e= 4e6*(u(i-1) - 2*u(i) + u(i+1)); left: u(0) =e= 0; right: u(2000) =e= 0;",
        );
        let eigenvalue = 16e6 * (std::f64::consts::PI / 4000.0).sin().powi(2);
        assert_near(model.last_states()[1000], (-0.1 * eigenvalue).exp(), 1e-6);
    }
}

#[test]
fn an_inner_instance_belongs_to_the_interval_before_it() {
    let declarations = "INDEX {i}; SET I = |0:2|; ZVAR {z, u}; ISPEC {z}; TIME {0, 0.1, 0.2, 0.3};";
    let trajectory = Model::new("NSTEPS = 3;", declarations, "d: z' =e= u; c: u =e= interv[i E I| i + 1];").simulate();
    for (index, (total, control)) in [(0.0, 1.0), (0.1, 1.0), (0.3, 2.0), (0.6, 3.0)].into_iter().enumerate() {
        for states in [&trajectory.states[index], &trajectory.instances[index].states] {
            assert_near(states[0], total, 1e-12);
            assert_near(states[1], control, 1e-12);
        }
    }
}

/// The values at t = 2 are those of the test set of Mazzia and Magherini.
#[test]
fn a_relaxation_oscillator_keeps_its_phase() {
    for integrator in INTEGRATORS {
        let declarations = "ZVAR {x, v}; ISPEC {x, v}; ZINC {2, 0}; TIME {0, 2};";
        let states =
            Model::new(integrator, declarations, "dx: x' =e= v; dv: 1e-6*v' + x =e= v*(1 - x^2);").last_states();
        assert_near(states[0], 1.706167732170483, 1e-7);
        assert_near(states[1], -0.8928097010247975, 1e-7);
    }
}
