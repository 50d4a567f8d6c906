//! Reads, solves and verifies LP, MILP, NLP, MINLP and optimal-control models.
