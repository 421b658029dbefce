rescorers:
  Attending0: {model: attending, weight: 0.5}
