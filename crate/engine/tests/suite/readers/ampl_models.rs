//! Declarations as problems. Each optimum is worked out by hand.

use super::{ampl, sound};
use crate::support::{assert_near, message, request, run};
use minnow_opt::{Class, Function, Status};

#[test]
fn a_dual_is_the_derivative_by_the_constant_side() {
    for row in ["x + 1 <= 5", "4 >= x", "-Infinity <= x <= 4", "5 >= x + 1 >= 0", "2 * x <= x + 4"] {
        let report = ampl(&format!("var x; maximize z: 3 * x + 1; s.t. c: {row}; s.t. free: x <= Infinity;"));
        assert_near(report.objective, 13.0, 1e-9);
        assert_near(report.dual("c"), 3.0, 1e-9);
    }
}

#[test]
fn the_first_objective_counts_until_another_is_chosen() {
    let model = "var x >= 1, <= 4; minimize low: x; maximize high {k in 1..2}: k * x;";
    assert_near(ampl(model).objective, 1.0, 1e-9);
    assert_near(ampl(&format!("{model} objective high[2];")).objective, 8.0, 1e-9);
    assert_near(ampl(&format!("{model} drop low;")).objective, 4.0, 1e-9);
}

#[test]
fn defined_variables_are_no_columns() {
    let model = "var a >= 1; var total {k in 1..5000} = a + if k > 1 then total[k-1]; minimize z: total[5000];";
    let report = ampl(model);
    assert_eq!((report.class, report.variables.len()), (Some(Class::Lp), 1));
    assert_near(report.value("total[70]"), 70.0, 1e-9);
    assert_eq!(ampl(&format!("option linelim 0; {model}")).class, Some(Class::Nlp));
    assert_near(ampl("var a; var b = 2 * a, >= 6; minimize z: a;").objective, 3.0, 1e-9);
}

#[test]
fn a_fixed_variable_makes_a_product_linear() {
    let report = ampl("var speed := 5; var time >= 0; minimize z: time; s.t. trip: speed * time >= 40; fix speed;");
    assert_eq!((report.class, report.status), (Some(Class::Lp), Status::Optimal));
    assert_near(report.objective, 8.0, 1e-9);
}

#[test]
fn nonlinear_terms_have_their_values() {
    for (term, expected) in [
        ("if x > 2 then x^2 else log(-x)", 12.25),
        ("max(x, 1, {i in 1..2} i * x) + min {i in 1..3} abs(x - i)", 7.5),
        ("prod {i in 1..3} (x - i)", 1.875),
        ("(x less 1) + (-x) div 2 + x mod 2 + round(x) + trunc(-x)", 4.0),
        ("2^x^0 + atan2(x, x) * 4 / acos(-1)", 3.0),
        ("<<1, 3; -1, 0, 2>> (x, 2)", 1.0),
    ] {
        let report = ampl(&format!("var x := 3.5; fix x; var v = {term}; minimize z: v; solve; print v > 'v';"));
        assert_near(report.objective, expected, 1e-9);
        assert_near(report.files["v"].trim().parse().ok(), expected, 1e-9);
    }
}

#[test]
fn convex_pieces_stay_a_linear_program() {
    let report = ampl("var x >= 0; maximize z: 4 * x - <<{k in 1..2} 10 * k; 1, 3, 6>> x;");
    assert_eq!(report.class, Some(Class::Lp));
    assert_near(report.objective, 40.0, 1e-9);
    assert_near(ampl("var x; maximize z: x; s.t. c: <<0; -1, 2>> (x - 1) <= 6;").objective, 4.0, 1e-9);
}

#[test]
fn a_discount_is_solved_to_its_global_optimum() {
    // The cost is 50 at 10 and 60 at 20; the start is a local optimum.
    let model = |bound: &str| format!("var x >= 0 {bound}; minimize z: <<10; 5, 1>> x - 4 * x;");
    let report = ampl(&model("<= 20"));
    assert_eq!((report.class, report.status), (Some(Class::Milp), Status::Optimal));
    assert_near(report.objective, -20.0, 1e-9);
    message(&ampl(&model("")), "not convex");
    assert_near(ampl("var x >= -9, <= 9; minimize z: x; s.t. c: <<0; -1, 1>> x = 2;").objective, -2.0, 1e-9);
}

#[test]
fn a_variable_may_be_declared_in_a_set() {
    for (set, expected) in [("{1, 2.5, 7}", 2.5), ("0..9", 4.0), ("integer[0, 3.5]", 3.0), ("interval[0, 9]", 4.5)] {
        assert_near(ampl(&format!("var x in {set}; maximize z: x; s.t. c: 2 * x <= 9;")).objective, expected, 1e-9);
    }
}

#[test]
fn nodes_and_arcs() {
    // Half of what takes the cheap road is lost, and it takes only 4: so 4 go that way, and 4 the other.
    let report = ampl(
        "minimize cost; node well: 0 <= net_out <= 20; node pump; node town: net_in = 6;
         arc lift >= 0, from well, to pump;
         arc cheap >= 0, <= 4, from pump, to town 0.5, obj cost 1;
         arc dear >= 0, from pump to town obj cost (2 + 3);
         solve; print cost, well.body > 'out';",
    );
    assert_near(report.objective, 24.0, 1e-9);
    assert_eq!(report.files["out"], "24 8\n");
}

#[test]
fn columnwise_declarations() {
    let report = ampl(
        "maximize profit: to_come - 1; s.t. hours {m in 1..2}: to_come <= 12 * m;
         var make {p in 1..2} >= 0, obj profit p + 2, coeff {m in 1..2} hours[m] if m = p then 2 else 1;",
    );
    // The second product alone: 12 of it fill both machines.
    assert_near(report.objective, 47.0, 1e-9);
}

#[test]
fn function_declarations_bind_to_the_caller_s_functions() {
    let bowl = Function::new(|arguments, results| {
        results[0] = arguments[1].iter().map(|x| (x - arguments[0][0]).powi(2)).sum();
        Ok(())
    });
    let exact = bowl.clone().with_derivative(|arguments, results, partials| {
        assert!(partials[0].is_none());
        results[0] = arguments[1].iter().map(|x| (x - arguments[0][0]).powi(2)).sum();
        let by_x = partials[1].as_mut().ok_or("no partials are asked for")?;
        by_x.iter_mut().zip(arguments[1]).for_each(|(partial, x)| *partial = 2.0 * (x - arguments[0][0]));
        Ok(())
    });
    for (declaration, body) in [("function bowl;", bowl), ("function bowl (Integers, Reals);", exact)] {
        let model = format!(
            "{declaration} param least = bowl(1, 3); var x {{1..2}} >= least; minimize z: bowl(3, {{i in 1..2}} x[i]);"
        );
        assert_near(sound(run(&request("model.mod", &model, &[]).with_function("bowl", body))).objective, 2.0, 1e-6);
    }
}
