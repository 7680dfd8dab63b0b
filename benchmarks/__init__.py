"""Speed, memory and accuracy, each against a peer or a baseline in the same run."""
