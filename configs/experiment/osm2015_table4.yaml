# @package _global_
experiment:
  name: osm2015_table4
  title: "The two OSM searches against a phrase-based system (Durrani et al. 2015, Table 4)"
  rows:
    - {system: phrase, label: "Phrase-based"}
    - {system: osm_mtu, label: "OSM, unit search", paper: 0.7}
    - {system: osm_phrase, label: "OSM, phrase search", paper: 1.13}
systems: []
metrics: [bleu]
tuning: {runs: 3}
