"""Service plans for a suburban railway and a metro line that run through."""
