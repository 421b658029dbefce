rescorers:
  Transformer0: {model: transformer, weight: 0.5}
