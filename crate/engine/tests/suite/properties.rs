//! Random models, whose answers the tests work out for themselves, through every writer and back.

use crate::support::{assert_near, request, run};
use fastrand::Rng;
use minnow_opt::{Export, Report, Status};

const DUMP: (Export, &str) = (Export::Expanded, "m.dump");
const NL: (Export, &str) = (Export::Nl, "m.nl");

/// The result of the model itself, then of each export of it.
fn results(model: &str, formats: &[(Export, &str)]) -> Vec<Report> {
    let read_back = |&(format, name): &(Export, &str)| {
        let mut export = request("m.dat", model, &["PRESOLVE=0"]);
        export.export = Some(format);
        run(&request(name, &run(&export).files[name], &[]))
    };
    [run(&request("m.dat", model, &[]))].into_iter().chain(formats.iter().map(read_back)).collect()
}

/// MINOPT text, and its value at `x`. It is defined everywhere.
fn formula(random: &mut Rng, x: &[f64], depth: u32) -> (String, f64) {
    if depth == 0 {
        let (index, number) = (random.usize(..x.len()), f64::from(random.i32(-30..30)) / 7.0);
        return if random.u8(..4) > 0 { (format!("x({index})"), x[index]) } else { (format!("({number})"), number) };
    }
    let other_depth = random.u32(..depth);
    let ((a, left), (b, right)) = (formula(random, x, depth - 1), formula(random, x, other_depth));
    match random.u8(..11) {
        0 => (format!("({a} + {b})"), left + right),
        1 => (format!("({b} - {a})"), right - left),
        2 => (format!("({a}*{b})"), left * right),
        3 => (format!("({b}/(1 + {a}^2))"), right / (1.0 + left * left)),
        4 => (format!("(-({a}^2))"), -(left * left)),
        5 => (format!("((-{a})^3)"), (-left).powi(3)),
        6 => (format!("((2 + sin[{a}])^cos[{b}])"), (2.0 + left.sin()).powf(right.cos())),
        7 => (format!("(2^(-tanh[{a}]))"), (-left.tanh()).exp2()),
        8 => (format!("log[1 + {a}^2]"), (left * left).ln_1p()),
        9 => (format!("max[{a}, {b}]"), left.max(right)),
        _ => (format!("(1/(3 + cos[{b}])/(2 + sin[{a}]))"), 1.0 / (3.0 + right.cos()) / (2.0 + left.sin())),
    }
}

#[test]
fn a_random_formula_keeps_its_value_when_printed_and_read_again() {
    let mut random = Rng::with_seed(1);
    for _ in 0..300 {
        let x: Vec<f64> = (0..3).map(|_| 4.0 * random.f64() - 2.0).collect();
        let (text, value) = formula(&mut random, &x, 4);
        let pins: String =
            x.iter().enumerate().map(|(index, at)| format!("pin{index}: x({index}) =e= {at};")).collect();
        let sense = if random.bool() { "MIN" } else { "MAX" };
        let model = format!("DECL {{{{ SET I = |0:2|; XVAR {{x(I)}}; }}}} MODEL {{{{ {sense}: {text}; {pins} }}}}");
        for report in results(&model, &[DUMP, NL]) {
            assert!(report.status.has_point(), "{model}: {:?}", report.diagnostics);
            assert_near(report.objective, value, 1e-9);
        }
    }
}

#[test]
fn a_random_integer_program_and_its_twin_match_enumeration_in_every_format() {
    const COLUMNS: u32 = 4;
    let (mut random, mut infeasible) = (Rng::with_seed(2), 0);
    let weights = |random: &mut Rng| (0..COLUMNS).map(|_| random.i32(-5..6)).collect::<Vec<_>>();
    let text =
        |weights: &[i32]| (0..).zip(weights).map(|(j, weight)| format!(" + ({weight})*x({j})")).collect::<String>();
    // A point is four digits of base 4, each less one.
    let value = |weights: &[i32], point: i32| (0..).zip(weights).map(|(j, w)| w * ((point >> (2 * j) & 3) - 1)).sum();
    for _ in 0..150 {
        let (cost, constant) = (weights(&mut random), random.i32(-9..9));
        let rows: Vec<_> = (0..3).map(|_| (weights(&mut random), random.usize(..3), random.i32(-7..8))).collect();
        let holds = |&point: &i32| {
            rows.iter().all(|(weights, relation, limit)| {
                let left: i32 = value(weights, point);
                [left <= *limit, left >= *limit, left == *limit][*relation]
            })
        };
        let least = (0..4i32.pow(COLUMNS)).filter(holds).map(|point| -> i32 { constant + value(&cost, point) }).min();
        infeasible += u32::from(least.is_none());
        let rows: String = (rows.iter().enumerate())
            .map(|(i, (weights, relation, limit))| {
                format!("r{i}: 0{} ={}= {limit};", text(weights), ["l", "g", "e"][*relation])
            })
            .collect();
        for (sense, sign) in [("MIN", 1), ("MAX", -1)] {
            let model = format!(
                "DECL {{{{ SET I = |0:3|; XVAR {{x(I)}}; INTEGER {{x(I)}}; LBDS x(I) = -1; UBDS x(I) = 2; }}}}
                 MODEL {{{{ {sense}: {sign}*({constant}{}); {rows} }}}}",
                text(&cost)
            );
            for report in results(&model, &[DUMP, NL, (Export::Mps, "m.mps"), (Export::Lp, "m.lp")]) {
                let status = if least.is_some() { Status::Optimal } else { Status::Infeasible };
                assert_eq!(
                    (report.status, report.objective),
                    (status, least.map(|it| f64::from(sign * it))),
                    "{model}"
                );
            }
        }
    }
    assert!((10..140).contains(&infeasible));
}
