# @package _global_
experiment:
  name: osm2011_table3
  title: "The OSM system against a phrase-based one (Durrani et al. 2011, Table 3)"
  rows:
    - {system: phrase, label: "Phrases, limit 6"}
    - {system: phrase_no_limit, label: "Phrases, no limit", paper: -1.16}
    - {system: mtu_no_window_contiguous, label: "OSM, no limit", paper: 0.4}
    - {system: mtu_window6_contiguous, label: "OSM, limit 6", paper: 0.46}
system:
  phrase_no_limit: {defaults: [phrase], search: {distortion_limit: null}}
  mtu_no_window_contiguous: {defaults: [osm_mtu_no_window], search: {gappy_units: none}}
  mtu_window6_contiguous: {defaults: [osm_mtu_window6], search: {gappy_units: none}}
systems: []
metrics: [bleu]
tuning: {runs: 3}
