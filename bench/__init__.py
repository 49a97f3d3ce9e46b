"""Speed and memory, beside other programs: `make bench`. See docs/development.md."""
