"""The stiffness method for plane frames, grids and space frames."""
