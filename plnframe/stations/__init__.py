"""The bar-and-spring model of Haliburton and Matlock (1967)."""
