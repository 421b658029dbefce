# @package _global_
experiment:
  name: osm2015_table9
  title: "Model sizes (Durrani et al. 2015, Table 9)"
  kind: size
  rows:
    - {system: phrase, label: "Phrases with lexicalised reordering"}
    - {system: phrase_osm, label: "+ OSM"}
systems: []
metrics: [bleu]
