//! No answer depends on the units of the states or of time, nor on how small a state has been.

use super::{INTEGRATORS, Model, assert_near, assert_simulates_to, reports};
use minnow_opt::Status;
use std::f64::consts::PI;

/// The states `z` and `w` have the units `Zu` and `Wu`, and time the unit `Tu`. Each model has what is given at the start,
/// the two starts, the rows, and `z/Zu` at `t = Tu`.
fn scalable_models() -> Vec<(&'static str, [f64; 2], &'static str, f64)> {
    vec![
        ("z, w", [0.0, 1.0], "a: Tu*z'/Zu =e= 5*w/Wu; b: Tu*w'/Wu =e= -5*z/Zu;", 5f64.sin()),
        ("z, w", [0.0, 0.0], "a: Tu*z'/Zu =e= 8*(w/Wu)^7; b: Tu*w' =e= Wu;", 1.0),
        ("z, w", [0.0, 0.0], "a: Tu*z'/Zu =e= w/Wu; b: Tu*w'/Wu =e= 1 - cos[3*t/Tu];", 0.5 - (1.0 - 3f64.cos()) / 9.0),
        ("z, w", [1.0, 0.0], "a: Tu*z' =e= 300*(w/Wu - 0.5)*z; b: Tu*w' =e= Wu;", 1.0),
        ("z, w", [0.0, 1.0], "a: Tu*z'/Zu =e= 40*(exp[-40] + z/Zu)*w/Wu; b: w'/Wu =e= -z'/Zu;", 0.5),
        ("z", [0.0, 0.0], "a: Tu*z'/Zu =e= w/Wu; b: (w/Wu)^3 + w/Wu =e= 10*t/Tu;", 1.4),
        ("z', w", [1.0, 0.0], "a: Tu*z'/Zu =e= 9 - (z/Zu)^2; b: Tu*w'/Wu =e= z/Zu;", 3.0),
        ("z, w", [0.0, 0.0], "a: Tu*z'/Zu =e= 1e6*((t/Tu - 0.41)^2 < 0.25e-12); b: w' =e= 0;", 1.0),
        ("z, w", [0.0, 1.0], "a: Tu*z'/Zu =e= w < 0.5*Wu; b: Tu*w' =e= -w;", 1.0 - 2f64.ln()),
        ("z, w", [1.0, 0.0], "a: Tu*z'/Zu =e= 1e4*exp[-1e8*(t/Tu - 0.73)^2]; b: Tu*w'/Wu =e= z/Zu;", 1.0 + PI.sqrt()),
    ]
}

#[test]
fn scaling_the_states_and_time_scales_a_simulation() {
    let mut random = fastrand::Rng::with_seed(7);
    for (given, starts, rows, expected) in scalable_models() {
        let drawn: Vec<[i32; 3]> = (0..4).map(|_| [(); 3].map(|()| random.i32(-12..=12))).collect();
        for powers in [[-12, 12, -12], [12, -12, 12], [-12, -12, 12], [12, 12, -12]].into_iter().chain(drawn) {
            let [z, w, time] = powers.map(|power| 10f64.powi(power));
            let declarations = format!(
                "PARA Zu = {z:e}; PARA Wu = {w:e}; PARA Tu = {time:e};
                 ZVAR {{z, w}}; ISPEC {{{given}}}; STP z = {}*Zu; STP w = {}*Wu; TIME {{0, {time:e}}};",
                starts[0], starts[1]
            );
            assert_simulates_to(&declarations, rows, expected * z, 1e-5);
        }
    }
}

/// The swing `push * sin(4 t) / 4` is held below 1, and ends at `sin(4)`.
#[test]
fn scaling_the_states_and_time_leaves_an_optimum() {
    let mut random = fastrand::Rng::with_seed(8);
    for _ in 0..8 {
        let [z, w, time] = [(); 3].map(|()| 10f64.powi(random.i32(-12..=12)));
        let declarations = format!(
            "PARA Zu = {z:e}; PARA Wu = {w:e}; PARA Tu = {time:e};
             XVAR {{push}}; XLBD {{0}}; XUBD {{9}}; ZVAR {{z, w}}; ISPEC {{z, w}}; TIME {{0, {time:e}}};"
        );
        let rows = "MIN: z/Zu; a: Tu*z'/Zu =e= push + w/Wu; b: Tu*w'/Wu =e= -16*z/Zu; wall[*]: z/Zu =l= 1;";
        for report in reports(&[], &declarations, rows) {
            assert_eq!(report.status, Status::LocallyOptimal, "{declarations} {:?}", report.diagnostics);
            assert_near(report.objective.unwrap(), 4f64.sin(), 1e-6);
        }
    }
}

#[test]
fn a_tiny_state_that_starts_from_zero_can_be_the_objective() {
    let declarations = "XVAR {toll}; XLBD {0}; XUBD {1}; ZVAR {z}; ISPEC {z}; TIME {0, 4};";
    for report in reports(&[], declarations, "MIN: toll + z/1e-15; charge: z' =e= 2e-15*cos[2*t];") {
        assert_near(report.objective.unwrap(), 8f64.sin(), 1e-7);
    }
}

/// The integrator alone, without the verifier's help. The state is `exp(t^2/2 - 8 t)`, which falls to 1e-14.
#[test]
fn a_state_that_dies_down_grows_again() {
    for integrator in INTEGRATORS {
        let model = Model::new(integrator, "ZVAR {z}; ISPEC {z}; ZINC {1}; TIME {0, 16};", "d: z' =e= t*z - 8*z;");
        assert_near(model.last_states()[0], 1.0, 1e-5);
    }
}

/// A spiral shrinks to 1e-87 and back.
#[test]
fn a_swing_that_dies_down_comes_back_in_phase() {
    let rows = "a: z' =e= (t - 20)*z - w; b: w' =e= z + (t - 20)*w;";
    assert_simulates_to("ZVAR {z, w}; ISPEC {z, w}; ZINC {1, 0}; TIME {0, 40};", rows, 40f64.cos(), 1e-6);
}

/// The product is `s (g - 1)/(1 + s g)` with `g = exp((1 + s) t)`, and so a half at `t = -ln s`.
#[test]
fn a_seed_of_any_size_ignites_on_time() {
    for (integrator, seed) in INTEGRATORS.into_iter().flat_map(|name| [(name, 1e-11_f64), (name, 1e-40)]) {
        let declarations =
            format!("ZVAR {{z, fuel}}; ISPEC {{z, fuel}}; ZINC {{0, 1}}; TIME {{0, {}, 1e4}};", -seed.ln());
        let rows = format!("make: z' =e= fuel*({seed:e} + z); use: fuel' =e= -z';");
        let instances = Model::new(integrator, &declarations, &rows).simulate().instances;
        assert_near(instances[1].states[0], 0.5, 1e-6);
        assert_near(instances[2].states[0], 1.0, 1e-9);
    }
}

#[test]
fn a_pulse_of_a_nanosecond_counts_in_any_span() {
    for (middle, end) in [(7e-7, 2e-6), (0.07, 1.0), (2e-9, 1e9)] {
        let declarations = format!("ZVAR {{z}}; ISPEC {{z}}; TIME {{0, {end:e}}};");
        let square = format!("d: z' =e= 1e9*((t - {middle:e})^2 < 0.25e-18);");
        assert_simulates_to(&declarations, &square, 1.0, 1e-6);
        let half_wave = format!("d: z' =e= 1e9*(abs[t - {middle:e}] < 0.5e-9)*cos[{PI}*1e9*(t - {middle:e})];");
        assert_simulates_to(&declarations, &half_wave, 2.0 / PI, 1e-6);
    }
}

#[test]
fn a_level_that_hovers_does_not_hide_the_pulse_of_another() {
    let rows = "d: z' =e= abs[a - b] + 1e8*((t - 0.3)^2 < 0.25e-16); da: a' =e= -a; db: b' =e= -b;";
    assert_simulates_to("ZVAR {z, a, b}; ISPEC {z, a, b}; ZINC {0, 1, 1}; TIME {0, 1};", rows, 1.0, 1e-6);
}

/// The integrator alone. Each pulse has the area given.
#[test]
fn a_smooth_pulse_in_time_is_not_stepped_over() {
    let pulses = [
        ("1e8*exp[-(1e8*(t - 0.617))^2]", PI.sqrt()),
        ("1e4*(tanh[1e7*(t - 0.3)] - tanh[1e7*(t - 0.3001)])", 2.0),
        ("1e6/cosh[1e6*(t - 0.77)]^2", 2.0),
        ("1e7/(1 + (1e7*(t - 0.41))^4)", PI / 2f64.sqrt()),
        ("1e18*t*exp[-1e9*t]", 1.0),
    ];
    for (integrator, (pulse, area)) in INTEGRATORS.into_iter().flat_map(|name| pulses.map(|pulse| (name, pulse))) {
        for start in [0.0, 1.0] {
            let declarations = format!("ZVAR {{z}}; ISPEC {{z}}; ZINC {{{start}}}; TIME {{0, 1}};");
            let trajectory = Model::new(integrator, &declarations, &format!("d: z' =e= {pulse};")).simulate();
            assert_near(trajectory.instances[1].states[0], start + area, 1e-6);
            assert!(trajectory.steps < 20_000, "{pulse}: {} steps", trajectory.steps);
        }
    }
}

/// Near zero, `1 - exp(z)` is mostly rounding. The state is `-ln(1 - (1 - 1/e) exp(-t))`.
#[test]
fn cancellation_does_not_stall_the_steps() {
    for integrator in INTEGRATORS {
        let model = Model::new(integrator, "ZVAR {z}; ISPEC {z}; ZINC {1}; TIME {0, 9, 99};", "d: z' =e= 1 - exp[z];");
        let trajectory = model.simulate();
        assert_near(trajectory.instances[1].states[0], -(-(1.0 - (-1f64).exp()) * (-9f64).exp()).ln_1p(), 1e-6);
        assert!(trajectory.steps < 3000, "{} steps", trajectory.steps);
    }
}

/// A first step of 1e-4 of the span, and every tenfold of it, would be a whole number of periods.
#[test]
fn a_periodic_input_is_not_taken_for_a_constant() {
    let rows = format!("mains: z' =e= 1 + cos[{}*t];", 100.0 * PI);
    let model = Model::new("ITOL = \"1e-5\";", "ZVAR {z}; ISPEC {z}; TIME {0, 200};", &rows);
    assert_near(model.last_states()[0], 200.0, 1e-2);
}

#[test]
fn no_step_crosses_a_pole() {
    for (integrator, pole) in INTEGRATORS.into_iter().flat_map(|name| [(name, "t/3 - 0.25"), (name, "w - 0.75")]) {
        let rows = format!("pole: z' =e= 1/({pole}); clock: w' =e= 1;");
        Model::new(integrator, "ZVAR {z, w}; ISPEC {z, w}; TIME {0, 2};", &rows).assert_fails_with(&["t = 0.75:"]);
    }
}
