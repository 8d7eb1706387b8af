"""One dialog for each analysis. Each is loaded when it is first opened."""
