"""The repeating hour: its riders, the search for its times, and proofs of what no times can do."""
