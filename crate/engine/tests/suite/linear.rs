//! The options of the simplex method and of branch and cut, from a model's text.

use crate::support::{assert_near, log, request, run};
use minnow_opt::{Host, Progress, Report, Status, Stop, solve};
use std::cell::{Cell, RefCell};

const GLASS: &str = "Maximize\n 3 x + 5 y\nst\n x <= 4\n 2 y <= 12\n 3 x + 2 y <= 18\nEnd";

/// The first plant is cheaper by 1 for one market and by 3 for the other, so it serves the second: 25 + 10 + 45.
const TRANSPORT: &str = "Minimize\n 2 a1 + a2 + 3 b1 + 4 b2\nst
 a1 + a2 <= 30\n b1 + b2 <= 30\n a1 + b1 = 20\n a2 + b2 = 25\nEnd";

fn solved(model: &str, options: &[&str]) -> Report {
    run(&request("model.lp", model, options))
}

#[test]
fn dualopt_takes_the_dual_method_where_the_primal_one_would_run() {
    for (options, method) in [(&["PRESOLVE=no"][..], "Primal simplex"), (&["PRESOLVE=no", "DUALOPT"], "Dual simplex")] {
        let report = solved(GLASS, options);
        assert_near(report.objective, 36.0, 1e-9);
        assert!(log(&report).contains(method), "{}", log(&report));
    }
}

#[test]
fn netopt_says_whether_it_found_a_network() {
    let report = solved(TRANSPORT, &["NETOPT"]);
    assert_near(report.objective, 80.0, 1e-9);
    assert!(log(&report).contains("a network of 4 nodes and 4 arcs"));
    assert!(!log(&solved(TRANSPORT, &[])).contains("network"));
    // Three rows in an odd cycle cannot be given signs that make every column an arc.
    let triangle = solved("Minimize\n x + y + z\nst\n x + y >= 1\n y + z >= 1\n x + z >= 1\nEnd", &["NETOPT"]);
    assert_near(triangle.objective, 1.5, 1e-9);
    assert!(log(&triangle).contains("not a network"));
}

#[test]
fn otol_decides_whether_a_small_gain_counts() {
    let model = "Minimize\n 0.001 y - 0.0001 x + 50 z + 50 w\nst\n x + y - z <= 1\n x - y + 2 z <= 1\nBounds\n x <= 2\n w = 1\nEnd";
    assert_near(solved(model, &["PRESOLVE=no"]).value("x"), 1.0, 1e-9);
    assert_near(solved(model, &["PRESOLVE=no", "OTOL=0.1"]).value("x"), 0.0, 1e-9);
    // Without the fixed cost, that gain is the whole objective, so the verifier has it solved again.
    assert_near(solved(&model.replace("w = 1", "w = 0"), &["PRESOLVE=no", "OTOL=0.1"]).value("x"), 1.0, 1e-9);
}

/// Binaries that miss three equations by as little as they can: a long search.
fn market_split(size: u64) -> String {
    let row = |row: u64| {
        let weights = (1..=size).map(|item| 1 + (item * item * (7 + 4 * row) + 31 * item * row) % 97);
        let terms: String = weights.clone().zip(1..).map(|(weight, item)| format!(" + {weight} x{item}")).collect();
        format!("{terms} + over{row} - under{row} = {}\n", weights.sum::<u64>() / 2)
    };
    let binaries: String = (1..=size).map(|item| format!(" x{item}")).collect();
    let (first, second, third) = (row(1), row(2), row(3));
    format!(
        "Minimize\n over1 + under1 + over2 + under2 + over3 + under3\nst\n{first}{second}{third}Binary\n{binaries}\nEnd"
    )
}

#[test]
fn each_option_of_the_tree_changes_the_search() {
    let model = market_split(14);
    let usual = solved(&model, &[]);
    for option in ["NODESEL=DEPTH", "NODESEL=1", "INTTOL=0.3", "AMIPGAP=1000", "RMIPGAP=1", "NODELIMIT=3", "SEED=5"] {
        let report = solved(&model, &[option]);
        assert_ne!((report.nodes, report.iterations), (usual.nodes, usual.iterations), "{option}");
        assert!(
            report.bound <= usual.objective && usual.objective.unwrap() <= report.objective.unwrap() + 1e-6,
            "{option}"
        );
    }
}

/// A clock that moves a millisecond each time that it is read.
#[derive(Default)]
struct Ticking {
    ticks: Cell<u32>,
    best: RefCell<Vec<f64>>,
    bounds: RefCell<Vec<f64>>,
}

impl Host for Ticking {
    fn now(&self) -> f64 {
        f64::from(self.ticks.replace(self.ticks.get() + 1)) / 1000.0
    }

    fn progress(&self, progress: Progress) {
        match progress {
            Progress::Best { report } => self.best.borrow_mut().extend(report.objective),
            Progress::Iterate(iterate) => self.bounds.borrow_mut().extend(iterate.bound),
            _ => {}
        }
    }
}

#[test]
fn points_and_bounds_stream_out_and_survive_the_time_limit() {
    let host = Ticking::default();
    let report = solve(&request("model.lp", &market_split(22), &["TIMELIMIT=2"]), &host);
    assert_eq!((report.status, report.stop), (Status::Feasible, Stop::TimeLimit));
    assert!(report.bound.is_some() && report.bound < report.objective && host.now() < 2.2);
    let (best, bounds) = (host.best.take(), host.bounds.take());
    assert!(!best.is_empty() && best.iter().rev().is_sorted() && bounds.len() > 2 && bounds.is_sorted());
}
