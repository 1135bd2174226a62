"""Build recordings into the lake. A feed's day is merged from every recording that covers it."""
