# @package _global_
experiment:
  name: osm_equal_stacks
  title: "Which search finds the better score with the same stack size"
  kind: search_wins
  weights_from: [osm_mtu, osm_phrase]
  rows:
    - {system: osm_mtu, label: "Unit search, stack 100", search: {beam: 100}}
    - {system: osm_phrase, label: "Phrase search, stack 100", search: {beam: 100}}
systems: []
metrics: [bleu]
