# @package _global_
experiment:
  name: osm2015_table4
  title: "The two OSM searches against a phrase-based system (Durrani et al. 2015, Table 4)"
  rows:
    - {system: phrase, label: "Phrase-based"}
    - {system: mtu_2015, label: "OSM, unit search", paper: 0.7}
    - {system: phrase_2015, label: "OSM, phrase search", paper: 1.13}
system:
  mtu_2015: {defaults: [osm_mtu], search: {beam: 500}}
  phrase_2015: {defaults: [osm_phrase], search: {beam: 200}}
systems: []
metrics: [bleu]
tuning: {runs: 3}
