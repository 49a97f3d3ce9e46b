"""The Processing parameters and outputs, each declared once and shared by the algorithms."""
