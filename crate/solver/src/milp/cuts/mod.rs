//! Cutting planes. All hold for the whole tree: they use only the root's bounds.

mod aggregation;
mod cliques;
mod cover;
mod generator;
mod gomory;
mod knapsack;
mod pool;
mod rounding;
mod variable_bounds;

pub use cliques::Cliques;
pub use pool::{Cut, Pool};

use super::domain::Domain;
use super::implications::Implications;
use super::run::Intensity;
use super::search::Search;
use crate::lp::LinearProgram;

use generator::Generator;
use minnow_model::SparseMatrix;
use variable_bounds::VariableBounds;

/// A cut must be this far from the point that it cuts off.
const SMALLEST_EFFICACY: f64 = 1e-4;
/// By [`Intensity`](super::run::Intensity): a cut may have this many terms, and this share of the columns more.
const LONGEST_CUTS: [(usize, f64); 3] = [(30, 0.05), (30, 0.05), (60, 0.1)];
/// Cuts in the tree may take this share of the nodes' iterations.
const TREE_EFFORT: f64 = 0.1;
/// In the tree, new cuts are made in one of this many rounds; the others only look into the pool.
const TREE_GENERATION_PERIOD: u64 = 10;

/// What the separators keep between rounds.
pub struct Separator {
    pub columns: SparseMatrix,
    cliques: Cliques,
    variable_bounds: VariableBounds,
    tree_rounds: u64,
}

impl Separator {
    pub fn new(program: &LinearProgram, domain: &Domain, integral: &[bool], implications: Implications) -> Self {
        Separator {
            columns: program.rows.transpose(),
            cliques: Cliques::new(program, domain, &implications),
            variable_bounds: VariableBounds::new(program, domain, integral, &implications),
            tree_rounds: 0,
        }
    }
}

impl Search<'_, '_> {
    pub fn is_separation_due(&self) -> bool {
        self.run.intensity == Intensity::Thorough
            && (self.effort.tree_separation as f64) < TREE_EFFORT * self.node_iterations() as f64
    }

    /// One round for the node's optimum. Returns whether the relaxation has new rows.
    pub fn add_cuts(&mut self, at_root: bool) -> bool {
        self.separator.tree_rounds += u64::from(!at_root);
        let rounds = self.separator.tree_rounds;
        if at_root
            || (rounds.is_multiple_of(TREE_GENERATION_PERIOD)
                && rounds.isqrt().pow(2) + TREE_GENERATION_PERIOD > rounds)
        {
            self.generate_cuts(at_root);
        }
        let most = if at_root { 100 + self.program.row_count() / 2 } else { 20 };
        let chosen = self.pool.select(&self.x, &self.domain, most);
        let has_new_rows = !chosen.is_empty();
        self.relaxation.add_cuts(chosen);
        has_new_rows
    }

    fn generate_cuts(&mut self, at_root: bool) {
        let tableau_rows = if at_root { self.tableau_rows() } else { Vec::new() };
        self.separator.variable_bounds.strengthen(&self.domain);
        let Separator { columns, cliques, variable_bounds, .. } = &self.separator;
        let mut generator =
            Generator::new(&self.relaxation, &self.domain, &self.integral, &self.x, variable_bounds, self.run.monitor);
        let (base, share) = LONGEST_CUTS[self.run.intensity as usize];
        generator.longest = base + (share * self.x.len() as f64) as usize;
        generator.cut_tableau_rows(&tableau_rows);
        generator.cut_aggregations(columns, &mut self.random);
        let mut cuts = generator.cuts;
        cuts.extend(variable_bounds.violated(&self.x));
        cuts.extend(cliques.violated(&self.x, &self.domain));
        cuts.into_iter().for_each(|cut| self.pool.add(cut));
    }
}
