"""Step 5: write data/. precedence.py decides which version of a day is live."""
