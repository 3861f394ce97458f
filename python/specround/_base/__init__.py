"""What every solver shares: errors, argument checks, graphs, results and the state of a call."""
