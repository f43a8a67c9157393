"""Random problems. Each generator takes a `random.Random`, and none imports ocrs."""
