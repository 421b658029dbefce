rescorers:
  URNN0: {model: urnn, weight: 0.2}
