"""What the readers of instruments' files share. A format only parses, and writes in these books."""
