//! The option strings of MINOPT's external solvers, such as `SNOPT = "Iterations Limit 100"`.

/// The solvers that take a string, each with the options that stand for its settings.
pub const SOLVER_STRINGS: [(&str, &[(&str, &str)]); 8] = [
    ("CPLEX", LINEAR),
    ("LPSOLVE", LINEAR),
    ("MINOS", NONLINEAR),
    ("SNOPT", NONLINEAR),
    ("NPSOL", NONLINEAR),
    ("DASOLV", DYNAMIC),
    ("DASSL", DYNAMIC),
    ("DAESSA", DYNAMIC),
];

const LINEAR: &[(&str, &str)] = &[
    ("NODESEL", "NODESEL"),
    ("ITLIM", "ITERLIMIT"),
    ("NODELIM", "NODELIMIT"),
    ("TILIM", "TIMELIMIT"),
    ("EPGAP", "RMIPGAP"),
    ("EPAGAP", "AMIPGAP"),
    ("EPINT", "INTTOL"),
    ("EPRHS", "FTOL"),
    ("EPOPT", "OTOL"),
    ("PREIND", "PRESOLVE"),
];

const NONLINEAR: &[(&str, &str)] = &[
    ("Iterations Limit", "ITERLIMIT"),
    ("Iteration Limit", "ITERLIMIT"),
    ("Iterations", "ITERLIMIT"),
    ("Major Iterations Limit", "ITERLIMIT"),
    ("Major Iteration Limit", "ITERLIMIT"),
    ("Major Iterations", "ITERLIMIT"),
    ("Feasibility Tolerance", "FTOL"),
    ("Major Feasibility Tolerance", "FTOL"),
    ("Nonlinear Feasibility Tolerance", "FTOL"),
    ("Row Tolerance", "FTOL"),
    ("Optimality Tolerance", "OTOL"),
    ("Major Optimality Tolerance", "OTOL"),
];

const DYNAMIC: &[(&str, &str)] = &[
    ("Tolerance", "ITOL"),
    ("Relative Tolerance", "ITOL"),
    ("Event Tolerance", "EVTOL"),
    ("Maximum Step", "MAXSTEP"),
    ("Initial Step", "INITSTEP"),
];

/// Splits `"Iterations Limit 100"` into the setting's name and its value.
pub(super) fn split_setting(text: &str) -> (String, &str) {
    let mut words: Vec<&str> = text.split([' ', '\t', '=']).filter(|word| !word.is_empty()).collect();
    let value = if words.len() > 1 { words.pop().unwrap_or("") } else { "" };
    (words.join(" ").trim_start_matches("CPX_PARAM_").to_owned(), value)
}
