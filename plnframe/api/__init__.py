"""The public functions, and the steps of them that the commands share."""
