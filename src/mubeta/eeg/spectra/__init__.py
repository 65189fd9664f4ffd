"""Power estimators and r². Arrays in, arrays out."""
