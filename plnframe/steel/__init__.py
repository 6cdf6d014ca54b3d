"""Steel design analysis: shapes, connections, load combinations and the direct analysis method."""
