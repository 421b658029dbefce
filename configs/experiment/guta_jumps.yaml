# @package _global_
experiment:
  name: guta_jumps
  title: "The BRNN with and without jump classes (Guta et al. 2015, section 5.3)"
  rows:
    - {system: strong_brnn_no_jumps, label: "BRNN without jump classes"}
    - {system: strong_brnn, label: "BRNN with jump classes", paper: 0.8}
system:
  strong_brnn: {defaults: [phrase_strong, parts/brnn]}
  strong_brnn_no_jumps: {defaults: [phrase_strong], rescorers: {NoJumpsBRNN0: {model: brnn_no_jumps, weight: 0.3}}}
systems: []
metrics: [bleu]
tuning: {runs: 3}
