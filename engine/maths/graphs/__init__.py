"""Graphs of links: components, spurs, chains, shortest lines and cycle bases."""
