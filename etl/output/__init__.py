"""Results as text, JSON, metrics, exported files and the HTML report."""
