# Beam search over JTR tokens, with count models only and no phrase table.
features:
  JTR0: {type: jtr_model, model: jtr, weights: [0.5]}
  LM0: {type: language_model, model: lm, weights: [0.3]}
  Lexical0: {type: lexical_scores, weights: [0.15, 0.1]}
  Distortion0: {type: distortion, weights: [0.1]}
  WordPenalty0: {type: word_penalty, weights: [-1.0]}
  Tokens0: {type: token_counts}
search:
  beam: 30
  expansions: 3
  options: 10
  distortion_limit: 7
