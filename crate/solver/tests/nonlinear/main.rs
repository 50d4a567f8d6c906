//! The NLP methods through their own interfaces. Whole models are tested in the engine.

mod quadratics;
mod single_step;
mod subproblems;
