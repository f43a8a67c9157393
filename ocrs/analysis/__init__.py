"""What static analyzers ask beyond a closed form."""
