"""Trains with times: the rules that they keep, who rides each, and the search for the best hour."""
