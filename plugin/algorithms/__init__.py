"""One algorithm to a file. The provider finds every `Algorithm` subclass defined here."""
