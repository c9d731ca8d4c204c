"""Step 3: select a period's rows, match their stations, and account for every trip."""
