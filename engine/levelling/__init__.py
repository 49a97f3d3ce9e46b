"""Level networks: weights, the normal orthometric correction, and the precision of routes."""
