"""The solvers, and the compiled evaluator that they share."""
