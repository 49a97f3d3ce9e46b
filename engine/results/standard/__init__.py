"""A job judged against a standard: what is tested, the verdict, the layer and the section."""
