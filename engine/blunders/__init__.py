"""Finding what is wrong with the data: outliers, bad control, slips and mix-ups."""
