"""The misclosures as findings, layers and sections of the report."""
