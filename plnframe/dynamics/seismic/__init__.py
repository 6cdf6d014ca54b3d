"""`[seismic]`: the earthquake of ASCE 7, chapter 12, on a building. Section numbers are 7-16's.

request     checks the table, and names the cases and the combinations that it makes
building    the levels and storeys, with their weights, and what a response does to them
formulas    the period and the base shear, line by line
analysis    the forces, the torsion and the drifts, on the frame at its nominal stiffness
demands     what else the code asks of this building, and is not checked
"""
