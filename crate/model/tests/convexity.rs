//! A proof of convexity is never contradicted by sampling, and gradients from the graph match differences.

use fastrand::Rng;
use minnow_model::convexity::Convexity;
use minnow_model::interval::Ranges;
use minnow_model::{Binary, Expression, Graph, Interval, Point, Problem, Sense, Span, Unary, Variable};

const NOWHERE: Span = Span::NONE;
const BOXES: [(f64, f64); 6] = [(0.0, 3.0), (0.2, 1.0), (-2.0, 2.0), (-3.0, -0.5), (-1.0, 0.0), (1.0, 6.0)];

fn affine(random: &mut Rng) -> Expression {
    let mut weight = |choices: &[f64]| *random.choice(choices).unwrap();
    let second = Expression::variable(1) * weight(&[0.0, 0.0, 1.0, -0.5]);
    Expression::variable(0) * weight(&[0.0, 1.0, 1.0, -1.0, 2.0]) + second + weight(&[0.0, 0.0, 1.0, -2.0]).into()
}

fn composition(graph: &mut Graph, random: &mut Rng, depth: u32) -> Expression {
    if depth == 0 {
        return if random.bool() { Expression::variable(random.usize(..2)) } else { affine(random) };
    }
    let [a, b] = [depth - 1, random.u32(..depth)].map(|depth| composition(graph, random, depth));
    let exponent = random.choice([2.0, 2.0, 3.0, 4.0, 0.5, 0.3, 1.5, -1.0, -2.0, -0.5]).unwrap();
    let apply = |graph: &mut Graph, operator, a, b| graph.binary(operator, a, b, NOWHERE);
    match random.u8(..11) {
        0 | 1 => graph.unary(random.choice(Unary::NAMED).unwrap().1, a, NOWHERE),
        2 | 3 => apply(graph, Binary::Power, a, exponent.into()),
        4 => apply(graph, random.choice([Binary::Min, Binary::Max, Binary::Power, Binary::Atan2]).unwrap(), a, b),
        5 => apply(graph, random.choice([Binary::Multiply, Binary::Divide]).unwrap(), a, b),
        6 => a * exponent + b,
        7 => {
            let logarithm = graph.unary(Unary::Log, a.clone() * exponent, NOWHERE);
            apply(graph, Binary::Multiply, a, logarithm)
        }
        8 => {
            let square = apply(graph, Binary::Power, a, 2.0.into());
            apply(graph, Binary::Divide, square * exponent, b)
        }
        9 => {
            let [a, b] = [a, b].map(|it| apply(graph, Binary::Power, it, 2.0.into()));
            graph.unary(Unary::Sqrt, a + b * exponent, NOWHERE)
        }
        _ => {
            let [a, b] = [a, b].map(|it| graph.unary(Unary::Exp, it, NOWHERE));
            graph.unary(Unary::Log, a + b * exponent, NOWHERE)
        }
    }
}

fn problem_in(boxes: [(f64, f64); 2], cost: impl FnOnce(&mut Graph) -> Expression) -> Problem {
    let mut problem = Problem::default();
    for (lower, upper) in boxes {
        problem.add_variable(Variable { lower, upper, ..Variable::new(String::new(), NOWHERE) });
    }
    let cost = cost(&mut problem.graph);
    problem.set_objective(String::new(), Sense::Minimize, cost, NOWHERE);
    problem
}

fn random_problem(random: &mut Rng) -> Problem {
    let (boxes, depth) = ([(); 2].map(|()| random.choice(BOXES).unwrap()), random.u32(1..4));
    problem_in(boxes, |graph| composition(graph, random, depth))
}

fn random_point(problem: &Problem, random: &mut Rng) -> [f64; 2] {
    [0, 1].map(|index| &problem.variables[index]).map(|it| it.lower + random.f64() * (it.upper - it.lower))
}

/// `None` where anything on the way is undefined or large.
fn cost(problem: &Problem, x: [f64; 2]) -> Option<f64> {
    let (nodes, cost) = (problem.graph.values(Point::of_variables(&x)), problem.cost());
    let is_tame = problem.graph.reachable(cost.nodes()).iter().all(|id| nodes[id.index()].abs() < 1e4);
    Some(cost.value(&x, &nodes)).filter(|value| is_tame && value.is_finite())
}

#[test]
fn no_chord_contradicts_a_proof() {
    let (mut random, mut proofs) = (Rng::with_seed(1), 0);
    for trial in 0..20_000 {
        let problem = random_problem(&mut random);
        let curvature = Convexity::of(&problem).of_cost;
        if curvature.is_convex == curvature.is_concave {
            continue;
        }
        proofs += 1;
        for _ in 0..30 {
            let [a, b] = [(); 2].map(|()| random_point(&problem, &mut random));
            let middle = [0, 1].map(|index| 0.5 * (a[index] + b[index]));
            let (Some(first), Some(last)) = (cost(&problem, a), cost(&problem, b)) else { continue };
            let between = problem.cost().value(&middle, &problem.graph.values(Point::of_variables(&middle)));
            let bulge = (between - 0.5 * (first + last)) * if curvature.is_convex { 1.0 } else { -1.0 };
            assert!(bulge <= 1e-8, "trial {trial}: {bulge} from {a:?} to {b:?} in {problem:?}");
        }
    }
    assert!(proofs > 3000, "{proofs}");
}

#[test]
fn a_singular_form_is_convex_but_no_form_that_is_slightly_indefinite() {
    // `squares * (x^2 + 9 y^2) + products * x y + extra * x y`, with the last two as terms of their own.
    let is_convex = |squares: f64, products: f64, extra: f64| {
        let problem = problem_in([(-1e9, 1e9); 2], |graph| {
            let mut product =
                |a, b| graph.binary(Binary::Multiply, Expression::variable(a), Expression::variable(b), NOWHERE);
            (product(0, 0) + product(1, 1) * 9.0) * squares + product(0, 1) * products + product(0, 1) * extra
        });
        Convexity::of(&problem).is_proven()
    };
    assert!(is_convex(1.0, 6.0, 0.0) && is_convex(0.01, 0.06, 0.0) && is_convex(1.0, 5.0, 1e-20));
    assert!(!is_convex(1.0, 6.0 + 1e-12, 0.0));
    assert!((5..30).all(|power| !is_convex(1.0, 6.0, 10_f64.powi(-power))));
}

#[test]
fn gradients_match_differences_and_lie_in_their_intervals() {
    let (mut random, mut compared) = (Rng::with_seed(2), 0);
    for _ in 0..5000 {
        let problem = random_problem(&mut random);
        let (x, graph) = (random_point(&problem, &mut random), &problem.graph);
        let nodes = graph.values(Point::of_variables(&x));
        let (mut weights, mut gradient) = (vec![0.0; graph.len()], [0.0; 2]);
        problem.cost().nonlinear.iter().for_each(|&(id, weight)| weights[id.index()] = weight);
        problem.cost().linear.iter().for_each(|&(variable, weight)| gradient[variable] = weight);
        let mut enclosures = gradient.map(Interval::point);
        let ranges = Ranges::new(graph, x.map(Interval::point).to_vec());
        graph.add_gradient(
            weights.iter().copied().map(Interval::point).collect(),
            ranges.nodes(),
            &nodes,
            &mut enclosures,
        );
        graph.add_gradient(weights, &nodes, &nodes, &mut gradient);
        for variable in (0..2).filter(|&variable| gradient[variable].is_finite()) {
            let difference = |step: f64| {
                let moved =
                    |step: f64| cost(&problem, [0, 1].map(|it| x[it] + if it == variable { step } else { 0.0 }));
                Some((moved(step)? - moved(-step)?) / (2.0 * step))
            };
            let (Some(coarse), Some(fine)) = (difference(1e-5), difference(1e-6)) else { continue };
            let allowed = 1e-5 * (1.0 + fine.abs());
            if (coarse - fine).abs() < allowed {
                compared += 1;
                assert!((gradient[variable] - fine).abs() < allowed, "{gradient:?}, {fine} at {x:?} in {problem:?}");
                let near = Interval::new(fine - allowed, fine + allowed);
                assert!(enclosures[variable].is_empty() || !enclosures[variable].intersection(near).is_empty());
            }
        }
    }
    assert!(compared > 4000, "{compared}");
}
