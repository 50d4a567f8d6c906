//! Minnow's charts, drawn by plotters.
