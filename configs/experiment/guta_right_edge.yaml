# @package _global_
model:
  aligned_edge_phrases: {defaults: [hierarchical_phrases], drop_unaligned_right_edge: true}
experiment:
  name: guta_right_edge
  title: "Phrases that end in an unaligned source word (Guta et al. 2015, section 3.3)"
  rows:
    - {system: phrase_strong, label: "Baseline"}
    - {system: strong_aligned_edge, label: "Without such phrases", paper: -0.2}
system:
  strong_aligned_edge: {defaults: [phrase_strong], tables: [aligned_edge_phrases]}
systems: []
metrics: [bleu]
tuning: {runs: 3}
