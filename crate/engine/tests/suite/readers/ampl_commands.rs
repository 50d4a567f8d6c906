//! Scripts.

use super::{ampl, assert_refused, printed, sound, with_data};
use crate::support::{assert_near, message, request, run};
use minnow_opt::Class;

const SHOP: &str = "param wood default 10; var chairs >= 0, <= 3; var tables >= 0; var stools >= 0;
    maximize profit: 3 * chairs + 4 * tables + stools; s.t. stock: chairs + 2 * tables + stools + 1 <= wood + 1;
    s.t. room: 1 <= tables <= 9;";

#[test]
fn suffixes_after_a_solve() {
    let after = |items| printed(&format!("{SHOP} solve;"), items);
    assert_eq!(after("profit, chairs, tables.val, solve_result, _nvars, _ncons"), "23 3 3.5 solved 3 2");
    assert_eq!(after("stock.dual, stock, stock.body, stock.lb, stock.ub, stock.slack"), "2 2 10 -Infinity 10 0");
    assert_eq!(after("chairs.rc, stools.rc, chairs.lb, chairs.ub, room.lslack, room.uslack"), "1 -1 0 3 2.5 5.5");
}

#[test]
fn the_result_is_that_of_the_last_solve() {
    let report = ampl(&format!(
        "{SHOP} param gain {{1..3}}; param twice = 2 * profit;
         for {{k in 1..3}} {{ let wood := 5 + 2 * k; solve; let gain[k] := twice; }}
         print {{k in 1..3}}: gain[k] > 'gains';"
    ));
    assert_eq!(report.files["gains"], "34\n42\n50\n");
    assert_near(report.objective, 25.0, 1e-9);
}

#[test]
fn fix_and_drop_are_undone() {
    let profit = |commands: &str| ampl(&format!("{SHOP} {commands}")).objective;
    assert_near(profit("fix stools := 2;"), 21.0, 1e-9);
    assert_near(profit("fix stools := 2; solve; unfix stools; solve;"), 23.0, 1e-9);
    assert_near(profit("let wood := 3; drop room;"), 9.0, 1e-9);
    assert_near(profit("let wood := 3; drop room; restore room;"), 7.0, 1e-9);
    let array = "var x {1..3} >= 0, <= 5, := 1; maximize z: sum {i in 1..3} x[i]; fix x; unfix {i in 2..2} x[i];";
    assert_near(ampl(array).objective, 7.0, 1e-9);
}

#[test]
fn a_constraint_declared_after_a_solve_counts_only_in_the_next() {
    let model = format!("{SHOP} solve; print profit > 'p'; s.t. few: chairs <= 1; solve; print profit > 'p';");
    assert_eq!(ampl(&model).files["p"], "23\n21\n");
}

#[test]
fn loops_and_branches() {
    let script = "param n default 27; param steps default 0; set ODD default {};
        repeat while n > 1 {
            let steps := steps + 1;
            if n mod 2 = 0 then { let n := n / 2; continue; } else let ODD := ODD union {n};
            let n := 3 * n + 1;
        }
        for {i in ODD} { if i > 100 then break; let n := i; }
        repeat { let n := n + 1; } until n >= 0;";
    // The Collatz sequence from 27 has 111 steps; its odd members begin 27, 41, 31, 47, 71, 107.
    assert_eq!(printed(script, "steps, card(ODD), n"), "111 41 72");
}

#[test]
fn let_computes_all_its_values_first() {
    let model = "param p {i in 1..3} default i; let {i in 1..3} p[i] := p[4 - i];";
    assert_eq!(printed(model, "p[1], p[2], p[3]"), "3 2 1");
}

#[test]
fn a_script_reads_its_files() {
    let script = "reset; model parts/shop.mod; data parts/week1.dat; include parts/show.run
                  for {k in 2..3} { reset data wood; data ('parts/week' & k & '.dat'); commands parts/show.run; }";
    let request = request("plan.run", script, &[])
        .with_file("parts/shop.mod", SHOP)
        .with_file("parts/show.run", "solve; printf '%d ', profit > 'profits';");
    let weeks = (1..=3).fold(request, |request, week| {
        request.with_file(&format!("parts/week{week}.dat"), format!("data; param wood := {};", 5 + 2 * week))
    });
    assert_eq!(sound(run(&weeks)).files["profits"], "17 21 25 ");
}

#[test]
fn display_writes_values_tables_and_sets() {
    let model = "set S = {'a', 'b c'}; param p {s in S} = length(s) / 3; param q {S} default 0;
                 display card(S), S, p > 'out'; display p, q > 'out'; option omit_zero_rows 1, display_precision 2;
                 display {s in S}: p[s] less 1/3 > 'out';";
    let expected = "card(S) = 2\nset S := a 'b c';\np [*] :=\na      0.333333\n'b c'         1\n;\n\
                    :             p  q  :=\na      0.333333  0\n'b c'         1  0\n;\n\
                    p[s] less 1/3 [*] :=\n'b c'  0.67\n;\n";
    assert_eq!(ampl(model).files["out"], expected);
}

#[test]
fn expand_shows_rows_before_and_after_substitution() {
    let model = "option presolve 0, substout 1; var x >= 0; var y; minimize z: y;
                 s.t. tie: y = 2 * x + 1; s.t. cap: x + y <= 7; expand cap, y > 'before'; solexpand tie, cap > 'after';";
    let files = ampl(model).files;
    assert_eq!(files["before"], "subject to cap:\n\tx + y <= 7;\nCoefficients of y:\n\tz  1\n\ttie  1\n\tcap  1\n");
    assert_eq!(files["after"], "# tie does not reach the solver\nsubject to cap:\n\t3*x <= 6;\n");
}

#[test]
fn options_act_or_say_that_they_do_not() {
    let model = "var x integer <= 2.5; maximize z: x;";
    assert_near(ampl(model).objective, 2.0, 1e-9);
    let relaxed = ampl(&format!("option relax_integrality 1; option cplex_options 'mipgap=0'; {model}"));
    assert_eq!((relaxed.class, relaxed.objective), (Some(Class::Lp), Some(2.5)));
    message(&relaxed, "`cplex_options` has no counterpart");
    assert_eq!(ampl("option NLP SQP; var x; minimize z: (x - 1)^4;").solver, Some("SQP"));
    assert_eq!(printed("option print_precision 3;", "2 / 3"), "0.667");
    assert_eq!(ampl("option display_eps 1e-6; display 1e-7 > 'out';").files["out"], "1e-7 = 0\n");
}

#[test]
fn the_commands_of_a_data_file_run_before_the_model_is_solved() {
    let model = request("model.mod", &format!("{SHOP} solve; print profit > 'p';"), &[]);
    assert_eq!(sound(run(&with_data(model, "a.dat", "param wood := 7; let wood := wood + 2;"))).files["p"], "21\n");
    let twice = "solve; print profit > 'p'; data b.dat; solve;";
    let report =
        sound(run(&with_data(request("model.mod", SHOP, &[]), "a.dat", twice).with_file("b.dat", "param wood 7;")));
    assert_eq!((&*report.files["p"], report.objective), ("23\n", Some(17.0)));
}

#[test]
fn reset_cannot_take_the_model_from_a_running_loop() {
    let script = request("model.mod", "param p; for {k in 1..2} { commands again.run; let p := k; }", &[]);
    assert_refused(&script.with_file("again.run", "\nreset;"), 2, "`reset` cannot");
}
