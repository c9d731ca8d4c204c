"""AVN-SSA, SSA and PSO, which share one encoding, one repair and one evaluator."""
