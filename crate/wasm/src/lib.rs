//! Minnow's engine, bound to JavaScript.
