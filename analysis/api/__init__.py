"""One recording or table from start to finish: what the commands and notebooks share."""
