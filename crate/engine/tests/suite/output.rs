//! The log and the other files, and the options that shape them.

use crate::support::*;
use minnow_opt::{Host, Progress, Status, solve};
use std::cell::RefCell;

const GARDEN: &str = "DECL {{ XVAR {beans, peas}; POSI {beans, peas}; }}
    MODEL {{ MAX: 5*beans + 4*peas; land: 6*beans + 4*peas =l= 24; time: beans + 2*peas =l= 6; }}";
const MIXED: &str = "DECL {{ XVAR {x}; UBDS x = 4; YVAR {y}; BINARY {y}; }}
    MODEL {{ MIN: (x - 3)^2 + 2*y; room: x =l= 1 + 4*y; }}";

#[derive(Default)]
struct Screen(RefCell<String>);

impl Host for Screen {
    fn now(&self) -> f64 {
        0.0
    }

    fn progress(&self, progress: Progress) {
        if let Progress::Log { text } = progress {
            self.0.borrow_mut().push_str(&text);
        }
    }
}

#[test]
fn duals_are_derivatives_and_marginals_are_multipliers() {
    let report = minopt(GARDEN, &[]);
    assert_near(report.objective, 21.0, 1e-12);
    assert_near(report.dual("land"), 0.75, 1e-12);
    let twin = minopt(&GARDEN.replace("MAX: 5*beans + 4*peas", "MIN: -5*beans - 4*peas"), &[]);
    assert_near(twin.dual("time"), -0.5, 1e-12);
    for report in [report, twin] {
        assert!(
            log(&report).contains("OPTIMAL SOLUTION FOUND.") && log(&report).contains("land: 0.7500000"),
            "{}",
            log(&report)
        );
    }
}

#[test]
fn print_levels_add_primals_masters_bounds_and_subsolvers() {
    assert!(minopt(MIXED, &["PLEVEL=0"]).files.is_empty());
    let marks = ["GBD Iteration #1", "PRIMAL PROBLEM", "MASTER PROBLEM", "Current Bounds"];
    for level in 1..=4 {
        let report = minopt(MIXED, &[&format!("PLEVEL={level}")]);
        assert_eq!(marks.map(|mark| log(&report).contains(mark)), [1, 2, 3, 4].map(|needed| level >= needed));
    }
    assert!(log(&minopt(MIXED, &["PLEVEL=5"])).lines().count() > log(&minopt(MIXED, &[])).lines().count());
}

#[test]
fn summary_levels_add_to_the_screen() {
    let screens = [0, 1, 2, 3, 4].map(|level| {
        let screen = Screen::default();
        solve(&request("model.dat", MIXED, &[&format!("SLEVEL={level}")]), &screen);
        screen.0.into_inner()
    });
    assert!(screens[0].is_empty() && screens.is_sorted_by(|a, b| a.len() < b.len()));
    assert!(screens[1].contains("Iteration #1") && screens[2].contains("Objval") && screens[3].contains("Bounds"));
}

#[test]
fn options_name_and_shape_the_log() {
    let report = minopt(GARDEN, &["LOGFILE=run.txt", "DFORM=%-12.2le", "WRITEINPUT"]);
    assert_eq!(report.files.keys().collect::<Vec<_>>(), ["run.txt"]);
    assert!(report.files["run.txt"].contains("Objective: 2.10e+01") && report.files["run.txt"].contains(GARDEN));
}

#[test]
fn a_model_cannot_write_outside_its_folder() {
    for name in ["../a.log", "/tmp/a.log", "sub/a.log", "C:a.log", ".profile", "..\\a"] {
        let saving = format!("DECL {{{{ PARA a = 1; SAVE a \"{name}\"; XVAR {{x}}; }}}}");
        for report in [minopt(GARDEN, &[&format!("LOGFILE={name}")]), minopt(&saving, &[])] {
            assert_eq!(report.status, Status::Invalid, "{name}");
            assert_eq!(report.files.keys().collect::<Vec<_>>(), ["model.log"]);
        }
    }
}

#[test]
fn linear_problems_are_written_under_the_manuals_names() {
    for (model, options, name, optimum) in [
        (GARDEN, &["WRITELP"][..], "model.pricpx", 21.0),
        (GARDEN, &["WRITELP", "LP=LPSOLVE"], "model.prilps", 21.0),
        (GARDEN, &["WRITEMPS"], "model.pri.mps", 21.0),
        (MIXED, &["WRITELP"], "model.gbdmascpx", 2.0),
        (MIXED, &["WRITELP", "MIP=LPSOLVE"], "model.gbdmaslps", 2.0),
        (MIXED, &["WRITELP", "MINLP=OAER"], "model.oamascpx", f64::NAN),
        (MIXED, &["WRITEMPS", "MINLP=OAERAP"], "model.apmas.mps", f64::NAN),
    ] {
        let again = run(&request(name, &minopt(model, options).files[name], &[]));
        assert!(errors(&again).is_empty(), "{name}: {:?}", again.diagnostics);
        if optimum.is_finite() {
            assert_near(again.objective, optimum, 1e-6);
        }
    }
}

#[test]
fn the_dump_reads_back_with_the_same_answer() {
    let tank = "DECL {{ INDEX {i}; SET I = |0:1|; XVAR {u(I), h0}; LBDS u(I) = {0}; UBDS u(I) = {1}; UBDS h0 = 0.5;
            ZVAR {h}; ISPEC {h}; ICS {h}; ICP {h0}; TIME {0, 1, 2}; }}
        MODEL {{ MAX: h; fill: h' =e= interv[i E I| u(i)] - h; cap[1]: h =l= 0.6; }}";
    let filled = 1.0 - 0.4 * (-1.0_f64).exp();
    for (model, optimum) in [(GARDEN, 21.0), (MIXED, 2.0), (tank, filled)] {
        let first = minopt(model, &["DUMP"]);
        let second = run(&request("model.dump", &first.files["model.dump"], &[]));
        assert_near(first.objective, optimum, 1e-6);
        assert_near(second.objective, optimum, 1e-6);
        assert_eq!(first.class, second.class);
    }
}

#[test]
fn states_files_have_fifty_columns_each() {
    let model = "DECL {{ INDEX {i}; SET I = |1:60|; ZVAR {z(I)}; ISPEC {z(I)}; TIME {0, 2}; }} MODEL {{ d(i E I): z'(i) =e= i; }}";
    let report = minopt(model, &["NSTEPS=4"]);
    for (name, count, last) in [("model.states1", 51, 100.0), ("model.states2", 11, 120.0)] {
        let lines = report.files[name].lines().filter(|line| !line.starts_with('#'));
        let rows: Vec<Vec<f64>> =
            lines.map(|line| line.split_whitespace().map(|word| word.parse().unwrap()).collect()).collect();
        assert_eq!((rows.len(), rows[4].len(), rows[2][0]), (5, count, 1.0));
        assert_near(rows[4][count - 1], last, 1e-8);
    }
}

#[test]
fn ranging_is_in_the_models_own_sense() {
    let report = minopt(GARDEN, &["RANGING"]);
    // The objective's slope must stay between those of the two rows.
    let (costs, sides) = (report.variables[0].range.unwrap(), report.constraints[0].range.unwrap());
    for (found, expected) in [(costs.0, 2.0), (costs.1, 6.0), (sides.0, 12.0), (sides.1, 36.0)] {
        assert_near(found, expected, 1e-9);
    }
}

#[test]
fn a_landscape_samples_two_variables() {
    let mut request = request("model.dat", GARDEN, &[]);
    request.landscape = true;
    let landscape = run(&request).landscape.unwrap();
    assert_near(landscape.objective[0], 5.0 * landscape.x.0 + 4.0 * landscape.y.0, 1e-12);
    assert_near(landscape.limits[1].last().copied(), landscape.x.1 + 2.0 * landscape.y.1 - 6.0, 1e-12);
    assert_eq!(landscape.limits.len(), 4);
}
