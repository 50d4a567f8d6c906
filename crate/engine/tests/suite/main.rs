//! Whole models, from text to report. It is one binary, since each would link the whole engine.

mod command_line;
mod dynamics;
mod exchange;
mod external;
mod language;
mod limits;
mod linear;
mod manual;
mod minlp;
mod module;
mod nonlinear;
mod output;
mod presolve;
mod properties;
mod readers;
mod support;
mod trust;
