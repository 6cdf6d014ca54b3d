"""The card decks of the grid program in Kinra (1964), Appendix A."""
