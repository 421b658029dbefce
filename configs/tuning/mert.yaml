method: mert
runs: 1
