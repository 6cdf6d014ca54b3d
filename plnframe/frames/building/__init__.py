"""From a model of named things to the arrays that the solver works on, checking it on the way."""
