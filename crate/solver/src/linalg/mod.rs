//! Factorisations that several methods share.
