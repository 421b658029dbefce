# Beam search over JTR tokens, led by the attending network, with no phrase table.
defaults: [jtr_standalone_counts]
features:
  Attending0: {type: network, model: attending, weights: [1.0]}
  JTR0: {weights: [0.1]}
  LM0: {weights: [0.1]}
  Lexical0: {weights: [0.1, 0.05]}
  Distortion0: {weights: [0.02]}
search:
  beam: 8
  expansions: 2
  options: 20
  distortion_limit: 12
