"""From what the engine gives to layers and files."""
