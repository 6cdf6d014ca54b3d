"""The input files of frstx.c and frmx.c, in Liebler (2013), section 4.6 and Appendix 5."""
