"""What only the desktop loads: the dialogs that remember, and the review panel.

It changes layers and parameters, and runs the algorithms as any script could.
"""
