"""The exact solver: branch and bound over groups of plans that load their trains alike.

docs/algorithms.md says why each pruning rule is safe.
"""
