# @package _global_
experiment:
  name: osm2013_table2
  title: "The two OSM searches against a phrase-based system (Durrani et al. 2013, Table 2)"
  rows:
    - {system: phrase, label: "Phrase-based"}
    - {system: osm_mtu, label: "OSM, unit search", paper: 0.45}
    - {system: osm_phrase, label: "OSM, phrase search", paper: 0.95}
systems: []
metrics: [bleu]
tuning: {runs: 3}
