//! APMonitor's .apm files.
