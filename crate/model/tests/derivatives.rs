//! Tapes against the graph's own values, and derivatives against central differences.

use minnow_model::{Binary, Evaluator, Expression, Functions, Point, Problem, Sense, Span, Unary, Variable};

const NOWHERE: Span = Span::NONE;

fn problem_with(count: usize) -> Problem {
    let mut problem = Problem::default();
    for index in 0..count {
        problem.add_variable(Variable::new(format!("x{index}"), NOWHERE));
    }
    problem
}

fn lagrangian(problem: &Problem, x: &[f64], weights: &[f64]) -> f64 {
    let nodes = problem.graph.values(Point::of_variables(x));
    let rows = problem.rows.iter().zip(weights).map(|(row, weight)| weight * row.body.value(x, &nodes));
    problem.cost().value(x, &nodes) + rows.sum::<f64>()
}

fn lagrangian_gradient(functions: &mut Evaluator, x: &[f64], weights: &[f64]) -> Vec<f64> {
    let (mut gradient, mut jacobian) = (vec![0.0; x.len()], vec![0.0; functions.jacobian_pattern().entry_count()]);
    functions.derivatives(x, &mut gradient, &mut jacobian).unwrap();
    for (row, weight) in weights.iter().enumerate() {
        for (variable, slope) in functions.jacobian_pattern().entries(row, &jacobian) {
            gradient[variable] += weight * slope;
        }
    }
    gradient
}

fn assert_derivatives(problem: &Problem, x: &[f64]) {
    let close = |a: f64, b: f64| (a - b).abs() <= 2e-5 * (1.0 + a.abs());
    let weights: Vec<f64> = (0..problem.rows.len()).map(|row| 0.7 - 0.3 * row as f64).collect();
    let mut functions = Evaluator::new(problem, minnow_model::Monitor::silent()).unwrap();
    let mut rows = vec![0.0; weights.len()];
    let cost = functions.values(x, &mut rows).unwrap();
    let total = cost + rows.iter().zip(&weights).map(|(row, weight)| row * weight).sum::<f64>();
    assert!((total - lagrangian(problem, x, &weights)).abs() <= 1e-11 * (1.0 + total.abs()));

    let pattern = functions.hessian_pattern().unwrap().clone();
    let mut hessian = vec![0.0; pattern.entry_count()];
    functions.hessian(x, 1.0, &weights, &mut hessian).unwrap();
    let gradient = lagrangian_gradient(&mut functions, x, &weights);
    for row in 0..x.len() {
        let step = 1e-6;
        let [ahead, behind] = [step, -step].map(|shift| {
            let mut moved = x.to_vec();
            moved[row] += shift;
            (lagrangian(problem, &moved, &weights), lagrangian_gradient(&mut functions, &moved, &weights))
        });
        assert!(close(gradient[row], (ahead.0 - behind.0) / (2.0 * step)), "gradient {row}");
        for column in 0..=row {
            let exact = pattern.entries(row, &hessian).find(|entry| entry.0 == column).map_or(0.0, |entry| entry.1);
            let differenced = (ahead.1[column] - behind.1[column]) / (2.0 * step);
            assert!(close(exact, differenced), "Hessian {row},{column}: {exact} against {differenced}");
        }
    }
}

#[test]
fn every_function() {
    for (_, function) in Unary::NAMED {
        let mut problem = problem_with(2);
        let product = problem.graph.binary(Binary::Multiply, Expression::variable(0), Expression::variable(1), NOWHERE);
        let shift = if function == Unary::Acosh { 1.0 } else { 0.0 };
        let body = problem.graph.unary(function, product + shift.into(), NOWHERE);
        problem.set_objective(String::new(), Sense::Maximize, body, NOWHERE);
        assert_derivatives(&problem, &[0.6, 0.9]);
    }
}

#[test]
fn every_operator() {
    let (x, y) = (Expression::variable(0), Expression::variable(1));
    for operator in [Binary::Multiply, Binary::Divide, Binary::Power, Binary::Min, Binary::Max, Binary::Atan2] {
        let mut problem = problem_with(2);
        let curved = problem.graph.unary(Unary::Exp, x.clone() - y.clone() * 0.5, NOWHERE);
        let constants = [2.0, 3.0, 0.5, -1.0, -2.0, 1.7].map(Expression::constant);
        for other in constants.into_iter().chain([y.clone(), curved.clone()]) {
            let body = problem.graph.binary(operator, curved.clone(), other, NOWHERE);
            problem.add_row(String::new(), body + x.clone(), 0.0, 0.0, NOWHERE);
        }
        let body = problem.graph.binary(operator, 2.5.into(), curved, NOWHERE);
        problem.set_objective(String::new(), Sense::Minimize, body, NOWHERE);
        assert_derivatives(&problem, &[0.8, 1.3]);
    }
}

#[test]
fn a_branch_that_is_not_taken_may_be_undefined() {
    let mut problem = problem_with(1);
    let (graph, x) = (&mut problem.graph, Expression::variable(0));
    let positive = graph.binary(Binary::Less, 0.0.into(), x.clone(), NOWHERE);
    let root = graph.unary(Unary::Sqrt, x.clone(), NOWHERE);
    let root = graph.unary(Unary::Sin, root, NOWHERE);
    let cube = graph.binary(Binary::Power, x, 3.0.into(), NOWHERE);
    let body = graph.select(positive, root, cube, NOWHERE);
    problem.set_objective(String::new(), Sense::Minimize, body, NOWHERE);
    assert_derivatives(&problem, &[-2.0]);
    assert_derivatives(&problem, &[2.0]);
}

#[test]
fn random_graphs_with_shared_nodes_and_wide_sums() {
    for seed in 0..60 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut problem = problem_with(9);
        let mut pool: Vec<Expression> = (0..9).map(Expression::variable).collect();
        for step in 0..25 {
            let mut pick = || pool[random.usize(..pool.len())].clone() * (random.f64() - 0.4);
            let (a, b) = (pick(), pick());
            let next = match step % 4 {
                0 => (0..12).fold(a, |sum, _| sum + pick()),
                1 => problem.graph.unary(Unary::Sin, a + b, NOWHERE),
                2 => problem.graph.binary(Binary::Multiply, a + 1.0.into(), b, NOWHERE),
                _ => problem.graph.binary(Binary::Power, a - b, 2.0.into(), NOWHERE),
            };
            pool.push(problem.graph.share(next, NOWHERE));
        }
        for body in &pool[20..] {
            problem.add_row(String::new(), body.clone(), 0.0, 0.0, NOWHERE);
        }
        assert_derivatives(&problem, &(0..9).map(|_| random.f64()).collect::<Vec<_>>());
    }
}

#[test]
fn a_failure_names_the_function_its_argument_and_the_row() {
    let mut problem = problem_with(1);
    let body = problem.graph.unary(Unary::Sqrt, Expression::variable(0), NOWHERE);
    problem.add_row("root".to_owned(), body, 0.0, 1.0, NOWHERE);
    let mut functions = Evaluator::new(&problem, minnow_model::Monitor::silent()).unwrap();
    assert!(functions.values(&[-4.0], &mut [0.0]).is_err());
    assert_eq!(
        functions.explain_failure().unwrap().message,
        "in the constraint `root`, the value of sqrt at -4 is undefined"
    );
    assert!(functions.derivatives(&[0.0], &mut [0.0], &mut [0.0]).is_err());
    assert!(functions.explain_failure().unwrap().message.contains("the derivative of sqrt at 0"));
    functions.want_derivatives(&[false]);
    assert!(functions.derivatives(&[0.0], &mut [0.0], &mut [0.0]).is_ok());
}
