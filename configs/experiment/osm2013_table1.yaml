# @package _global_
experiment:
  name: osm2013_table1
  title: "Search accuracy (Durrani et al. 2013, Table 1)"
  kind: search_accuracy
  weights_from: [mtu_2013, phrase100_2013]
  rows:
    - {system: osm_mtu, label: "cept.50", paper: 25.95, search: {beam: 50, window: 15, options: 10, phrase_options: 10}}
    - {system: osm_mtu, label: "cept.100", paper: 30.04, search: {beam: 100, window: 15, options: 10, phrase_options: 10}}
    - {system: osm_mtu, label: "cept.200", paper: 35.17, search: {beam: 200, window: 15, options: 10, phrase_options: 10}}
    - {system: osm_mtu, label: "cept.500", paper: 41.56, search: {beam: 500, window: 15, options: 10, phrase_options: 10}}
    - {system: osm_mtu_fc, label: "cept.500.fc", paper: 48.44, search: {beam: 500, window: 15, options: 10, phrase_options: 10}}
    - {system: osm_mtu_t, label: "cept.500.t", paper: 52.24, search: {beam: 500, window: 15, options: 10, phrase_options: 10}}
    - {system: osm_mtu_fc_t, label: "cept.500.fc.t", paper: 61.81, search: {beam: 500, window: 15, options: 10, phrase_options: 10}}
    - {system: osm_phrase, label: "phrase.50", paper: 58.88, search: {beam: 50, window: 15, options: 10, phrase_options: 10}}
    - {system: osm_phrase, label: "phrase.100", paper: 69.85, search: {beam: 100, window: 15, options: 10, phrase_options: 10}}
    - {system: osm_phrase, label: "phrase.200", paper: 79.71, search: {beam: 200, window: 15, options: 10, phrase_options: 10}}
system:
  mtu_2013: {defaults: [osm_mtu], search: {beam: 500, window: 15}}
  phrase100_2013: {defaults: [osm_phrase], search: {beam: 100, window: 15, options: 10}}
systems: []
metrics: [bleu]
