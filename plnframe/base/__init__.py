"""What every layer may use: findings, units, files and linear algebra."""
