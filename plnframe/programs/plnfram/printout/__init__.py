"""The printout of PLNFRAM 4 (Haliburton and Matlock 1967, Appendix 5), read for its values
or for its deck.
"""
