rescorers:
  FFNN0: {model: ffnn, weight: 0.2}
