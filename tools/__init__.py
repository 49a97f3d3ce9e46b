"""Set-up and packaging scripts. They do not ship with the plugin."""
