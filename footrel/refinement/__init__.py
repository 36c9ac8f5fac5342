"""A probability corrected for the mesh and for truncation."""
