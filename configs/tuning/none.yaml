method: none
runs: 1
