"""GNSS networks: stochastic models, the procedure in stages, and statements of accuracy."""
