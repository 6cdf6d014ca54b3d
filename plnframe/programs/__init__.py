"""A folder for each old program, which goes from its cards to its listing."""
