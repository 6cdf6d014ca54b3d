"""The stiffness, fixed-end forces and inner state of members, all at once as arrays."""
