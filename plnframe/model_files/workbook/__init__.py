"""Models kept in Excel workbooks: a sheet for each table of the model file."""
