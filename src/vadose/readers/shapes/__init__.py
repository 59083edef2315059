"""The points and polygons at which series are wanted."""
