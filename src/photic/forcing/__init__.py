"""From users' files to drivers on the model's grid and clock; the sun."""
