"""Writing down what the search proved, in the format of docs/certificate-format.md."""
