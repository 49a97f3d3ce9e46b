"""Mathematics that knows no station: sparse algebra, graphs, fits, distributions, ellipses."""
