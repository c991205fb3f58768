"""The scenario, the step, budgets and restart."""
