method: mira
runs: 1
