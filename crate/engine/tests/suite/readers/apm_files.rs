//! The files that go with an APMonitor model. What they mean is as APMonitor 1.0.3 has it.

use super::{assert_refused, assert_warns, quiet, sound, with_data};
use crate::support::{assert_near, message, request, run};
use minnow_opt::{Request, Status};

const GAIN: &str = "Model m\nParameters\n k = 1, <= 5\nVariables\n x < 20\nEquations\n x = 2*k\nEnd Model\n";
const FILL: &str = "Parameters\n u = 0\nVariables\n x = 0\n y\nEquations\n $x = u\n y = 2*u\n";

fn with(model: &str, files: &[(&str, &str)]) -> Request {
    files.iter().fold(request("plant/p.apm", model, &[]), |request, (name, text)| {
        request.with_file(&format!("plant/{name}"), *text)
    })
}

#[test]
fn data_is_given_or_embedded_or_beside_the_model() {
    let x = |request: &Request| sound(run(request)).value("x");
    let beside = with(GAIN, &[("p.csv", "m.k\n2")]);
    assert_near(x(&beside), 4.0, 1e-9);
    message(&run(&beside), "beside the model");
    assert_near(x(&beside.clone().with_file("plant/p.dbs", "apm.csv_read = 0")), 2.0, 1e-9);
    let embedded = beside.with_file("plant/p.apm", format!("{GAIN}File *.csv\nk\n3\nEnd File"));
    assert_near(x(&embedded), 6.0, 1e-9);
    let given = with_data(embedded, "d.csv", "k\n4");
    assert_near(x(&given), 8.0, 1e-9);
    assert_warns(&run(&given), 9, "`*.csv` is not read");
    assert_refused(&with(&format!("{GAIN}File *.csv\nk\n3"), &[]), 9, "no `End File`");
}

#[test]
fn data_changes_no_declaration_and_heeds_no_bound() {
    let model = "Parameters\n k = 1, <= 3\n q = 2*k\nVariables\n x\nEquations\n x = 10*k + q";
    let report = sound(run(&with(model, &[("p.csv", "k\n4")])));
    assert_near(report.value("x"), 42.0, 1e-9);
    assert_warns(&report, 2, "passes this bound");
    assert_warns(&report, 3, "as it is declared");
}

#[test]
fn the_last_row_of_a_simulation_counts() {
    for (first, step) in [(0.0, 1.0), (0.0, 1e-6), (0.0, 1e6), (1e4, 1.0)] {
        let rows: String =
            [1, 3, 50].iter().zip(0..).map(|(u, at)| format!("{},{u}\n", first + f64::from(at) * step)).collect();
        let report = sound(run(&with(FILL, &[("p.csv", &format!("time,u\n{rows}")), ("p.dbs", "apm.imode = 4")])));
        let last = |name| report.series(name).and_then(|values| values.last().copied());
        assert_eq!(report.status, Status::Simulated, "{first} {step}");
        assert_near(last("x").map(|x| x / step), 4.0, 1e-7);
        assert_near(last("y"), 100.0, 1e-9);
    }
}

#[test]
fn the_mode_comes_from_the_last_file_unless_the_caller_sets_it() {
    let files =
        [("p.csv", "time,u\n0,0\n1,0"), ("p.dbs", "apm.imode = 6"), ("measurements.dbs", "\n NLC.IMODE = 5, 0")];
    assert_refused(&with(FILL, &files), 2, "IMODE 5");
    assert_eq!(quiet(run(&with(FILL, &files).with_option("IMODE", "4"))).status, Status::Simulated);
    let embedded = format!("{FILL}File overrides.dbs\napm.imode = 7 ! sequential\nEnd File");
    assert_eq!(quiet(run(&with(&embedded, &files))).status, Status::Simulated);
    assert_refused(&with_data(with(GAIN, &[]), "other.dbs", "apm.imode = 2"), 1, "IMODE 2");
}

#[test]
fn a_setting_that_changes_the_problem_is_refused() {
    for (info, setting, words) in [
        ("FV, k", "k.status = 1", "`STATUS`"),
        ("M, m.K", "M.K.STATUS = 1, 0", "`STATUS`"),
        ("FV, k", "k.meas = 2", "`MEAS`"),
        ("MV, k", "k.upper = 0.5", "`UPPER`"),
        ("SV, x", "x.lower = 3", "`LOWER`"),
        ("CV, x", "x.status = 1", "`STATUS`"),
        ("CV, x", "x.cost = 2", "`COST`"),
        ("FV, x", "", "a variable as an FV"),
        ("CV, k", "", "a parameter as an SV"),
    ] {
        assert_refused(&with(GAIN, &[("p.info", info), ("overrides.dbs", setting)]), 1, words);
    }
    for (info, setting, words) in
        [("", "apm.nodes = 3", "`NODES`"), ("FV, u", "", "changes with time"), ("MV, u", "", "ramps")]
    {
        let files = [("p.csv", "time,u\n0,1\n1,2"), ("p.info", info), ("p.dbs", setting)];
        assert_refused(&with(FILL, &files).with_option("IMODE", "4"), 1, words);
    }
}

#[test]
fn a_setting_without_effect_is_named() {
    let harmless = "k.status = 0\nk.meas = 3\nk.fstatus = 0\nk.upper = 5\nx.upper = 20\nx.lower = -1.2E+20\n";
    let files = |info, settings| sound(run(&with(GAIN, &[("p.info", info), ("p.dbs", settings)])));
    assert_near(quiet(files("FV, k\nSV, x", harmless)).value("x"), 2.0, 1e-9);
    assert_warns(&files("", "apm.imode = 3\napm.solver = 1\nk.status = 1"), 2, "`apm.solver`, `k.status`");
    assert_warns(&files("FV, q", ""), 1, "no parameter or variable `q`");
    assert_warns(&files("FV k", ""), 1, "not read");
    assert_warns(&files("", "status 1"), 1, "not read");
    let readings = with(FILL, &[("p.csv", "time,x\n0,1\n1,2")]).with_option("IMODE", "4");
    assert_warns(&run(&readings), 1, "only the first row");
}
