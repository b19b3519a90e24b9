"""DetectDeviatingCells (Rousseeuw & Van den Bossche 2018). docs/method.md numbers the steps."""
