//! The equations of each time interval, ready to integrate.

use super::{Compiler, Features, Layout, Mapping, Switch, reachable};
use crate::dae::algebra::Pencil;
use crate::dae::consistent::Plan;
use crate::dae::step::Collocation;
use minnow_model::{Dynamics, Expression, Monitor, Node, NodeId, Problem, Stop, Timing};

/// What holds in one interval.
pub struct System {
    pub equations: Mapping,
    /// The bodies of the path constraints.
    pub paths: Mapping,
    pub switches: Vec<Switch>,
    pub levels: Mapping,
    /// The switches and all that they depend on, operands first.
    pub switch_nodes: Vec<NodeId>,
    /// All that the equations depend on, operands first.
    pub nodes: Vec<NodeId>,
    /// The sharp functions of time alone in the equations,
    pub forcing: Features,
    /// those of anything that moves,
    pub features: Features,
    /// and those in the path constraints.
    pub path_features: Features,
    /// The sorted variables in the equations and the path constraints.
    pub variables: Vec<usize>,
    /// The states whose rates appear. They are continuous in time; the others may jump.
    pub differential: Vec<usize>,
    /// Finds the rest from the differential states.
    pub restart: Plan,
    /// The Newton matrix of an implicit step.
    pub pencil: Pencil,
    /// Made on first use.
    pub collocation: Option<Collocation>,
}

impl System {
    fn new(problem: &Problem, expressions: &[&Expression], interval: usize, monitor: Monitor) -> Result<System, Stop> {
        let count = Layout::of(problem).states;
        let mut compiler = Compiler::new(problem, expressions, interval, true);
        let (values, levels) = (compiler.values.clone(), compiler.levels.clone());
        monitor.check()?;
        let equations = compiler.mapping(&values[..count]);
        monitor.check()?;
        let mut is_used = vec![false; equations.by_slot.width];
        equations.by_slot.indices.iter().for_each(|&slot| is_used[slot as usize] = true);
        let unknowns = (0..count).map(|state| if is_used[count + state] { count + state } else { state }).collect();
        let all = || (0..count).collect();
        let roots = |expressions: &[&Expression]| expressions.iter().flat_map(|it| it.nodes()).collect::<Vec<_>>();
        let nodes = reachable(&problem.graph, roots(&expressions[..count]), interval);
        let [forcing, features] = Features::of_equations(&problem.graph, &nodes, interval);
        Ok(System {
            nodes,
            forcing,
            features,
            path_features: Features::of_paths(&problem.graph, roots(&expressions[count..]), interval),
            paths: compiler.mapping(&values[count..]),
            levels: compiler.mapping(&levels),
            switch_nodes: reachable(&problem.graph, compiler.switches.iter().map(|switch| switch.node), interval),
            differential: (0..count).filter(|state| is_used[count + state]).collect(),
            restart: Plan::new(&equations.by_slot, unknowns),
            pencil: Pencil::new(&equations.by_slot, all(), all(), |state| Some(count + state)),
            collocation: None,
            switches: compiler.switches,
            variables: compiler.variables,
            equations,
        })
    }

    pub fn is_differential(&self, state: usize) -> bool {
        self.differential.binary_search(&state).is_ok()
    }

    /// Gives the Newton matrices the size of each state, or with none makes them forget.
    pub fn set_units(&mut self, sizes: &[f64]) {
        self.pencil.set_units(sizes);
        if let Some(collocation) = &mut self.collocation {
            collocation.set_units(sizes);
        }
    }
}

/// A system for each interval, or one for all when the model has no `interv`.
pub struct Systems(Vec<System>);

impl Systems {
    /// There must be an equation for each state.
    pub fn new(problem: &Problem, dynamics: &Dynamics, monitor: Monitor) -> Result<Systems, Stop> {
        let paths = problem.rows.iter().filter(|row| row.timing == Timing::Path).map(|row| &row.body);
        let expressions: Vec<_> = dynamics.equations.iter().map(|equation| &equation.residual).chain(paths).collect();
        let nodes = reachable(&problem.graph, expressions.iter().flat_map(|expression| expression.nodes()), 0);
        let varies = nodes.iter().any(|&id| matches!(problem.graph[id], Node::Interval(_)));
        let count = if varies { dynamics.times.len() - 1 } else { 1 };
        (0..count)
            .map(|interval| System::new(problem, &expressions, interval, monitor))
            .collect::<Result<_, _>>()
            .map(Systems)
    }

    pub fn distinct(&self) -> &[System] {
        &self.0
    }
}

impl std::ops::Index<usize> for Systems {
    type Output = System;
    #[inline]
    fn index(&self, interval: usize) -> &System {
        &self.0[interval.min(self.0.len() - 1)]
    }
}

impl std::ops::IndexMut<usize> for Systems {
    #[inline]
    fn index_mut(&mut self, interval: usize) -> &mut System {
        let last = self.0.len() - 1;
        &mut self.0[interval.min(last)]
    }
}
