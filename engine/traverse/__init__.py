"""The classical traverse: its route, its computation, its limits and its blunders."""
