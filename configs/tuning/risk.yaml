method: risk
runs: 1
