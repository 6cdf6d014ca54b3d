"""A whole run in each output format. Here are the lists of every subject's tables and figures."""
