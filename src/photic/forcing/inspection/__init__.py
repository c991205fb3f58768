"""What a data file holds, and the scenario lines that would read it."""
