# @package _global_
experiment:
  name: osm2015_table2
  title: "The OSM system against a phrase-based one (Durrani et al. 2015, Table 2)"
  rows:
    - {system: phrase, label: "Phrase-based"}
    - {system: mtu_2015, label: "OSM, unit search", paper: 0.7}
system:
  mtu_2015: {defaults: [osm_mtu], search: {beam: 500}}
systems: []
metrics: [bleu]
tuning: {runs: 3}
