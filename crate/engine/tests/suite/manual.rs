//! The README and the docs: their models solve, their links lead somewhere, and the table of options is current.

use crate::support::*;
use minnow_opt::{Options, Status};
use std::fs;
use std::path::{Path, PathBuf};

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

fn pages() -> Vec<(PathBuf, String)> {
    let (mut open, mut pages) = (vec![root().join("README.md"), root().join("docs")], Vec::new());
    while let Some(path) = open.pop() {
        if path.is_dir() {
            open.extend(fs::read_dir(&path).unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|extension| extension == "md") {
            pages.push((path.clone(), fs::read_to_string(path).unwrap()));
        }
    }
    pages
}

/// A fenced block in a model language is a whole model. A comment `objective: NUMBER` in it gives its answer.
#[test]
fn every_model_solves() {
    let mut count = 0;
    for (path, text) in pages() {
        for block in text.split("```").skip(1).step_by(2) {
            let (language, model) = block.split_once('\n').unwrap_or_default();
            if ["minopt", "ampl", "apm", "mps", "lp"].contains(&language) {
                let report = run(&request(&format!("model.{language}"), model, &[]));
                assert!(
                    report.status.has_point() || report.status == Status::Simulated,
                    "{}: {:?}\n{model}",
                    path.display(),
                    report.diagnostics
                );
                let stated =
                    model.split_once("objective: ").and_then(|(_, rest)| rest.split_whitespace().next()?.parse().ok());
                stated.inspect(|&objective| assert_near(report.objective, objective, 1e-5));
                count += 1;
            }
        }
    }
    assert!(count >= 5);
}

#[test]
fn every_link_leads_to_a_file() {
    for (path, text) in pages() {
        let prose: String = text.split('`').step_by(2).collect();
        for link in prose.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next()) {
            assert!(link.contains("://") || path.with_file_name(link).exists(), "{}: {link}", path.display());
        }
    }
}

#[test]
fn the_page_of_options_is_current() {
    const MARK: &str = "<!-- The rest is generated: UPDATE_DOCS=1 cargo test the_page_of_options -->\n";
    let path = root().join("docs/options.md");
    let page = fs::read_to_string(&path).unwrap();
    let mut text = page.split(MARK).next().unwrap().to_owned() + MARK;
    for group in Options::table().chunk_by(|a, b| a.group == b.group) {
        text +=
            &format!("\n## {}\n\n| option | values | default | meaning |\n| --- | --- | --- | --- |\n", group[0].group);
        for option in group {
            let names: Vec<String> =
                [option.name].iter().chain(&option.aliases).map(|name| format!("`{name}`")).collect();
            let default = if option.default.is_empty() { String::new() } else { format!("`{}`", option.default) };
            text += &format!(
                "| {} | {} | {default} | {} |\n",
                names.join(", "),
                option.expected,
                option.help.replace('|', "\\|")
            );
        }
    }
    text += "\n## Solver strings\n\n| solver | settings, and the options that they set |\n| --- | --- |\n";
    for group in minnow_model::options::SOLVER_STRINGS.chunk_by(|a, b| a.1 == b.1) {
        let solvers: Vec<String> = group.iter().map(|solver| format!("`{}`", solver.0)).collect();
        let settings: Vec<String> =
            group[0].1.iter().map(|(setting, option)| format!("{setting}: `{option}`")).collect();
        text += &format!("| {} | {} |\n", solvers.join(", "), settings.join("; "));
    }
    if std::env::var_os("UPDATE_DOCS").is_some() {
        fs::write(&path, &text).unwrap();
    } else {
        assert!(text == page, "docs/options.md is out of date: run this test with UPDATE_DOCS=1");
    }
}
