"""Photic simulates what grows in sunlit water, and what that does to the water."""
