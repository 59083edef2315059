"""Means over depth, area and time, and the water that plants can reach."""
