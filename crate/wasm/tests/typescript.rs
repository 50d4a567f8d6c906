//! The TypeScript types are generated from the Rust ones. `make types` rewrites them.

use std::collections::BTreeMap;
use std::path::Path;
use ts_rs::{Config, TS, TypeVisitor};

#[derive(Default)]
struct Declarations(BTreeMap<String, String>);

impl TypeVisitor for Declarations {
    fn visit<T: TS + 'static + ?Sized>(&mut self) {
        let config = Config::default();
        if T::output_path().is_none() {
            return;
        }
        let text = format!("{}export {}\n", T::docs().unwrap_or_default(), T::decl(&config));
        if self.0.insert(T::ident(&config), text).is_none() {
            T::visit_dependencies(self);
        }
    }
}

fn compare(declarations: Declarations, file: &str) {
    let body = declarations.0.into_values().collect::<Vec<_>>().join("\n").replace(" \n", "\n");
    let text = format!("// Generated from the Rust types by `make types`.\n\n{body}");
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(file);
    if std::env::var_os("UPDATE_TYPES").is_some() {
        std::fs::write(&path, &text).unwrap();
    }
    assert!(std::fs::read_to_string(path).unwrap() == text, "{file} is out of date: run `make types`");
}

#[test]
fn the_engines_types_are_current() {
    let mut declarations = Declarations::default();
    declarations.visit::<minnow_opt::Progress>();
    declarations.visit::<minnow_opt::Export>();
    declarations.visit::<minnow_opt::OptionInfo>();
    declarations.visit::<minnow_opt::OptionValue>();
    compare(declarations, "web/api/types.ts");
}

#[test]
fn the_plotters_types_are_current() {
    let mut declarations = Declarations::default();
    declarations.visit::<minnow_plot::Figure>();
    declarations.visit::<minnow_plot::Frame>();
    compare(declarations, "web/chart/types.ts");
}
