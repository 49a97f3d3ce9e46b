"""How good a solution is: tests, confidence regions, blunders and variance components."""
