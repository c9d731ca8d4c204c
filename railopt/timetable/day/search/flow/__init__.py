"""Where the search for a day starts: a flow of trains, of which a linear program chooses all at once.

Time runs in steps, and a pattern runs some fraction of trains in each. Sets flow from place to place, within
the fleets and the depots' room. Riders wait half a gap, and must fit in the trains that they can use. A flow
knows nothing of how trains fit between each other, so its cost is an estimate, and no bound.
"""
