"""The grid, light, water chemistry, sediment and transport."""
