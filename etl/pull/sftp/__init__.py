"""The sFTP client. server.py is the way in; the other modules connect, list and download."""
