"""From layers, files and rasters to what the engine takes."""
