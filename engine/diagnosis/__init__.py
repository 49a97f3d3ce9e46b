"""What is wrong with the data: misclosures, faults, mix-ups and congruence."""
