method: auto
runs: 1
