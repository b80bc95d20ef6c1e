"""One module for each use of fbasmon. `run` shows the steps of a run."""
