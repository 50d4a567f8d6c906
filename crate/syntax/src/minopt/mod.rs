//! The MINOPT language.
