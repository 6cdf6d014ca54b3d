"""The card decks of SRFRAME, in Frye (1971), Appendix E."""
