# @package _global_
experiment:
  name: learning_curve
  title: "What more training pairs bring"
  kind: learning_curve
  rows:
    - {system: phrase_characters}
systems: []
