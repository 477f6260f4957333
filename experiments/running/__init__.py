"""Carrying a study out: the runner, its workers, the stopping rule and the progress bar."""
