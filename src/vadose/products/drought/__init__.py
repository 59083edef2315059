"""Percentiles, anomalies and classes of the root zone's moisture, on its grid or at its sites."""
