"""The compiled model, for any network. It agrees with ``railopt.model``, and never reads the OD matrix.

``tables`` boils a scenario down. ``layouts`` cuts the track into zones for one choice of routes and ends,
and ``streams`` sorts that layout's riders into classes; both are worked out when first met, and kept.
``limits``, ``loads`` and ``days`` then judge a plan, and ``fitness`` ranks it.
"""
