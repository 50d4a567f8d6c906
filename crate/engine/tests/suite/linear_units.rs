//! Linear models whose answer must not depend on the units.
