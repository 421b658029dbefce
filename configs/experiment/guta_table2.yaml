# @package _global_
experiment:
  name: guta_table2
  title: "Corpus statistics (Guta et al. 2015, Table 2)"
  kind: statistics
systems: []
metrics: [bleu]
