# @package _global_
experiment:
  name: osm2013_table2
  title: "The two OSM searches against a phrase-based system (Durrani et al. 2013, Table 2)"
  rows:
    - {system: phrase, label: "Phrase-based"}
    - {system: mtu_2013, label: "OSM, unit search", paper: 0.45}
    - {system: phrase200_2013, label: "OSM, phrase search", paper: 0.95}
system:
  mtu_2013: {defaults: [osm_mtu], search: {beam: 500, window: 15}}
  phrase200_2013: {defaults: [osm_phrase], search: {beam: 200, window: 15, options: 10}}
systems: []
metrics: [bleu]
tuning: {runs: 3}
