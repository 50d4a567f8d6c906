//! Expressions, sets, and the forms of data.

use super::{ampl, printed, sound, with_data};
use crate::support::{assert_near, message, request, run};

#[test]
fn operators_and_functions() {
    for (items, expected) in [
        ("-2^2, 2^3^2, 2**-1, 1 + 2 * 3, 7 - 2 - 1, 8 / 4 / 2", "-4 512 0.5 7 4 1"),
        ("7 div 2, -7 div 2, 7 mod 4, -7 mod 4, 3 less 5, 5 less 3", "3 -3 3 -3 0 2"),
        ("sum {i in 1..3} i * 2 + 1, prod {i in 1..4} i, max {i in 1..3} -i, min({i in 2..4} i, 3)", "13 24 -1 2"),
        ("if 1 > 2 then 5, if 'a' < 'b' and not 0 then 1 else 2 + 3", "0 1"),
        ("(exists {i in 1..3} i > 2), (forall {i in 1..3} i > 2), (forall {i in {}} 0)", "1 0 1"),
        ("round(2.5), round(1234.567, -2), trunc(-1.78, 1), precision(1234.5, 2), ceil(-0.5)", "3 1200 -1.7 1200 0"),
        ("'a' & 1 + 1, length('für'), substr('minnow', 2, 3), num('1e2'), char(ichar('a') + 1)", "a2 3 inn 100 b"),
        ("sprintf('%5.2f|%-3s|%03d|%q%%', 3.14159, 'a', 7, 'b c')", " 3.14|a  |007|'b c'%"),
        ("1d2, .5, Infinity, 'it''s'", "100 0.5 Infinity it's"),
        (
            "str2time('2001-09-09 01:46:40', '%Y-%m-%d %H:%M:%S'), time2str(951782400, '%a %F %j')",
            "1000000000 Tue 2000-02-29 060",
        ),
        (
            "time2str(str2time('3 Jan 2021', '%d %b %Y'), '%G-W%V-%u'), time2str(-1, '%F %T')",
            "2020-W53-7 1969-12-31 23:59:59",
        ),
    ] {
        assert_eq!(printed("", items), expected, "{items}");
    }
}

#[test]
fn set_operators() {
    let model = "set A = {1, 2, 3}; set B = 3..9 by 3; set P = {(1,'a'), (2,'b'), (1,'c')};
                 set N {i in A} = {(i, j) in P};";
    for (set, expected) in [
        ("A union B", "1 2 3 6 9"),
        ("A inter B", "3"),
        ("A diff B", "1 2"),
        ("A symdiff B", "1 2 6 9"),
        ("A union B inter {9}", "1 2 3 9"),
        ("5..1 by -2", "5 3 1"),
        ("setof {(i, j) in P} i", "1 2"),
        ("union {i in A} N[i]", "a c b"),
        ("inter {i in 1..2} (i..3)", "2 3"),
        ("{i in B: i not in A}", "6 9"),
        ("if card(A cross P) = 9 and A within 0..5 then {7} else {}", "7"),
    ] {
        assert_eq!(printed(model, &format!("({{}} within A), {{m in {set}}} m")), format!("1 {expected}"), "{set}");
    }
}

#[test]
fn ordered_and_circular_sets() {
    let model = "set W ordered; set C circular; set R ordered by reversed W;
                 data; set W := mon tue wed; set C := n e s w; set R := mon wed;";
    assert_eq!(printed(model, "first(W), last(W), ord('tue', W), ord0('sun', W), member(2, W)"), "mon wed 2 0 tue");
    assert_eq!(printed(model, "next('w', C), prev('n', C, 2), nextw('wed', W), first(R)"), "n s mon wed");
    assert_eq!(printed(model, "0, {d in W: d <> first(W)} prev(d)"), "0 mon tue");
}

#[test]
fn a_recursive_definition_may_be_as_deep_as_its_set() {
    let model = "param n = 30000; param s {i in 0..n} = if i = 0 then 0 else s[i-1] + i;
                 set S {i in 1..500} = if i = 1 then {1} else S[i-1] union {i};";
    assert_eq!(printed(model, "s[n], card(S[500])"), "450015000 500");
}

#[test]
fn every_form_of_a_parameter_gives_the_same_values() {
    let model = "set I = {'a', 'b'}; param p {I, 1..2, {'x'}} default 0; data;";
    for data in [
        "param p := a 1 x 11  a 2 x 12  b 2 x 22;",
        "param p := [a,*,x] 1 11, 2 12 [b,2,x] 22;",
        "param p := [*,*,x]: 1 2 := a 11 12  b . 22;",
        "param p := [*,*,x] (tr): a b := 1 11 .  2 12 22;",
        "param p := [*,*,x]: 1 := a 11 : 2 := 'a' 12 \"b\" 22;",
        "param p: x := a 1 11  a 2 12  b 2 22;",
        "param p: 1 2 : x x := a 11 12  b . 22;",
        "param: p := a 1 x 11  a 2 x 12  b 1 x .  b 2 x 22;",
        "param p default 22 := a 1 x 11  a 2 x 12  b 1 x 0;",
    ] {
        assert_eq!(printed(&format!("{model} {data}"), "0, {i in I, j in 1..2} p[i,j,'x']"), "0 11 12 0 22", "{data}");
    }
}

#[test]
fn every_form_of_a_set_gives_the_same_members() {
    for data in [
        "set A := (1,a) (1,b) (2,b);",
        "set A := 1 a, 1 b, 2 b;",
        "set A := (1,*) a b (*,b) 2;",
        "set A: a b := 1 + +  2 - +;",
        "set A (tr): 1 2 := a + -  b + +;",
        "param: A: w := 1 a 5  1 b 6  2 b 7;",
    ] {
        let model = format!("set A dimen 2; param w {{A}} default 0; data; {data}");
        assert_eq!(printed(&model, "0, {(i, j) in A} (i & j)"), "0 1a 1b 2b", "{data}");
    }
    let indexed = "set S {1..2}; data; set S[1] := 3rd x-1; set S[2] := ;";
    assert_eq!(printed(indexed, "card(S[2]), {s in S[1]} s"), "0 3rd x-1");
}

#[test]
fn data_may_follow_the_solve_that_uses_it() {
    let model = "param c; var x >= c; minimize z: x; solve; printf '%g', x > 'out.txt';";
    assert_eq!(ampl(&format!("{model} data; param c := 4; end;")).files["out.txt"], "4");
    let report = sound(run(&with_data(request("model.mod", model, &[]), "c.dat", "param c := 5;")));
    assert_eq!(report.files["out.txt"], "5");
}

#[test]
fn a_model_that_closes_with_end_has_mathprog_meanings() {
    let model =
        "var x >= 0; minimize z: 3 * x; s.t. c: x >= 2; solve; printf '%g %g %g', c, -7 mod 4, round(-2.5) > 'o';";
    let report = sound(run(&with_data(request("model.mod", model, &[]), "empty.dat", "end;")));
    assert_eq!(report.files["o"], "3 -3 -3");
    message(&report, "sign of the dividend");
    assert_eq!(ampl(&format!("{model} end;")).files["o"], "2 1 -2");
}

#[test]
fn the_caller_replaces_parameters() {
    let model = "param a := 1; param b {{'u', 'v'}} default 10; param c; let c := 100; param d = 2 * a;
                 var x >= d + b['u'] + b['v'] + c; minimize z: x;";
    let mut request = request("model.mod", model, &[]);
    request.set = vec![("a".into(), 2.0), ("b['v']".into(), 30.0), ("c".into(), 500.0)];
    assert_near(sound(run(&request)).objective, 544.0, 1e-9);
}

#[test]
fn csv_tables_are_read_and_written() {
    let model = "set F; param price {F}; var buy {F} >= 1; minimize z: sum {f in F} price[f] * buy[f];";
    let mathprog = "table t IN 'CSV' 'in.csv': F <- [food], price ~ cost; solve;
                    table u {f in F} OUT 'CSV' 'out.csv': f ~ food, buy[f] ~ buy;";
    let ampl = "table t IN 'amplcsv' 'in.csv': F <- [food], price ~ cost; read table t; solve;
                table u OUT 'amplcsv' 'out.csv': [food], buy; write table u;";
    for commands in [mathprog, ampl] {
        let request = request("model.mod", &format!("{model} {commands}"), &[]);
        let report = sound(run(&request.with_file("in.csv", "cost,food\n2.5,\"rice, brown\"\n4,=oats\n")));
        assert_near(report.objective, 6.5, 1e-9);
        assert_eq!(report.files["out.csv"], "food,buy\n\"rice, brown\",1\n'=oats,1\n");
    }
}

#[test]
fn random_parameters_follow_the_seed() {
    let model = |seed: u32| format!("option randseed {seed}; param r {{1..4000}} = Normal(5, 4);");
    let moments = "round(sum {i in 1..4000} r[i] / 4000), round(sum {i in 1..4000} (r[i] - 5)^2 / 4000)";
    assert_eq!(printed(&model(1), moments), "5 4");
    assert_eq!(printed(&model(1), "r[1]"), printed(&model(1), "r[1]"));
    message(&ampl("display Uniform01();"), "one random draw");
    assert_ne!(printed(&model(1), "r[1]"), printed(&model(2), "r[1]"));
}
