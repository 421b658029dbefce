rescorers:
  BRNN0: {model: brnn, weight: 0.3}
