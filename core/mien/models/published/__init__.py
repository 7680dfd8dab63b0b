"""The models as their papers publish them, which `--preset paper` trains. None is a default."""
