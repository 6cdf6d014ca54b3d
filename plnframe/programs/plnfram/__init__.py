"""The card decks of PLNFRAM 4 (Haliburton and Matlock 1967, Appendix 1)."""
