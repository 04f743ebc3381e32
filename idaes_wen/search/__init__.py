"""Good structures fast, without Pyomo."""
