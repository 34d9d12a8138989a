"""Two ways to solve the one model, each to a proved gap."""
