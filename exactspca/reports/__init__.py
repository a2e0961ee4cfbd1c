"""Results as text, HTML and plots. Names from the input are always shown as plain text."""
