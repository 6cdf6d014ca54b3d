"""Drawing on a page, whichever engine gave the numbers."""
