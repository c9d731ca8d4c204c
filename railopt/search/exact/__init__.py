"""The exact solver: branch and bound, by the sweep of ``tree`` or, where the shape fits, of ``corridor``.

docs/algorithms.md says why each pruning rule is safe.
"""
