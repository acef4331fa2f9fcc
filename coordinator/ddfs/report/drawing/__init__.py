"""What is drawn and where, for the page and for SVG."""
