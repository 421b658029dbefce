# Unknown words are translated by their known parts.
features:
  Guesses0: {type: guesses}
