"""The roots of an exact stiffness matrix, and buckling loads with their shapes."""
