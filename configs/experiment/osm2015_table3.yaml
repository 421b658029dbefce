# @package _global_
experiment:
  name: osm2015_table3
  title: "Which search finds the better score (Durrani et al. 2015, Table 3)"
  kind: search_wins
  weights_from: [osm_mtu, osm_phrase]
  rows:
    - {system: osm_mtu, label: "Unit search, stack 500", paper: 8.2, search: {beam: 500}}
    - {system: osm_phrase, label: "Phrase search, stack 200", paper: 47.6, search: {beam: 200}}
systems: []
metrics: [bleu]
