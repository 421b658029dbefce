# @package _global_
experiment:
  name: osm2015_table2
  title: "The OSM system against a phrase-based one (Durrani et al. 2015, Table 2)"
  rows:
    - {system: phrase, label: "Phrase-based"}
    - {system: osm_mtu, label: "OSM, unit search", paper: 0.7}
systems: []
metrics: [bleu]
tuning: {runs: 3}
