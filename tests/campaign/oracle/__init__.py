"""True values, by plain iteration and direct summation. Nothing here imports ocrs."""
