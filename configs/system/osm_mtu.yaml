# The stand-alone OSM system searched with continuous minimal units (Durrani et al. 2013, 2015).
tables: [units]
features:
  OSM0: {type: operation_model, model: standalone_osm, weights: [0.8, -0.02, 0.1, -0.05, -0.3]}
  Prior0: {type: prior_model, model: prior, operations: standalone_osm, weights: [-0.2]}
  LM0: {type: language_model, model: lm, weights: [0.5]}
  WordPenalty0: {type: word_penalty, weights: [-1.0]}
  Distances0: {type: unit_distances, weights: [-0.1, -0.1]}
  Lexical0:
    type: pair_scores
    scorer: {_target_: jtr.phrases.scores.LexicalOnly}
    weights: [0.2, 0.2]
search:
  beam: 100
  options: 10
  rank_options_by_all: true
  distortion_limit: null
  window: 16
