"""`vadose init`: a commented configuration for a region."""
