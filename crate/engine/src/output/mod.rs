//! The output files.

mod files;
pub mod log;
mod states;

pub use files::{Files, check_file_name};

use crate::answer::Answer;
use crate::pipeline::Job;
use crate::{Export, Report};
use minnow_model::options::MipName;
use minnow_model::presolve::Presolved;
use minnow_model::{Diagnostic, Options, Problem};
use minnow_syntax::{exchange, minopt, nl};

pub fn write_results(job: &mut Job, problem: &Problem, answer: &Answer, report: &Report) {
    job.journal.to_screen(&log::summary(report));
    if job.options.print_level > 0 {
        job.journal.results_to_file(log::results(problem, answer, report, job.options.number_format));
    }
    for (index, text) in report.states.iter().flat_map(states::files).enumerate() {
        job.files.put(&format!("states{}", index + 1), text);
    }
}

/// The model as it was read and, if presolve changed it, the model that the solver gets, as a comment.
pub fn dump(problem: &Problem, presolved: &Presolved) -> String {
    let mut text = minopt::write(problem);
    if presolved.has_changed() {
        text += "\n# After presolve and substitution. A variable that is gone has equal bounds.\n#\n";
        text.extend(minopt::write(presolved.problem()).lines().flat_map(|line| ["# ", line, "\n"]));
    }
    text
}

pub fn export(format: Export, problem: &Problem, presolved: &Presolved, files: &mut Files) -> Result<(), Diagnostic> {
    // Folding fixed variables in may be what makes the model linear.
    let folded = presolved.unreduced().unwrap_or(problem);
    match format {
        Export::Mps => files.put("mps", exchange::write_mps(folded)?),
        Export::Lp => files.put("lp", exchange::write_lp(folded)?),
        Export::Nl => {
            let written = nl::write(problem)?;
            files.put("nl", written.nl);
            files.put("row", written.rows);
            files.put("col", written.columns);
        }
        Export::Expanded => files.put("dump", dump(problem, presolved)),
    }
    Ok(())
}

/// `WRITELP` and `WRITEMPS`, under the names of the manual's Table 1: `role` is `pri`, `gbdmas`, `oamas` or `apmas`.
pub fn write_linear(
    problem: &Problem,
    role: &str,
    solver: MipName,
    options: &Options,
    files: &mut Files,
) -> Result<(), Diagnostic> {
    if options.write_lp {
        let suffix = if solver == MipName::Lpsolve { "lps" } else { "cpx" };
        files.put(&format!("{role}{suffix}"), exchange::write_lp(problem)?);
    }
    if options.write_mps {
        files.put(&format!("{role}.mps"), exchange::write_mps(problem)?);
    }
    Ok(())
}
