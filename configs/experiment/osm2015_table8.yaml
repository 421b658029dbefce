# @package _global_
experiment:
  name: osm2015_table8
  title: "Decoding time (Durrani et al. 2015, Table 8)"
  kind: time
  rows:
    - {system: phrase, label: "Phrases with lexicalised reordering"}
    - {system: phrase_osm, label: "+ OSM"}
systems: []
metrics: [bleu]
