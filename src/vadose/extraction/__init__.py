"""What a user asks of a store: maps, and series at points and over polygons."""
