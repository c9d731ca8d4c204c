"""Unattended runs: many scenarios into one dated folder."""
