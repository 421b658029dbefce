# The baseline of Guta et al. (2015).
defaults: [phrase]
tables: [hierarchical_phrases]
features:
  ClassLM0: {type: language_model, model: class_lm, weights: [0.1]}
  LowFrequency0:
    type: pair_scores
    scorer: {_target_: jtr.phrases.scores.LowFrequency}
    weights: [0.2]
