# @package _global_
experiment:
  name: overview
  title: "The main systems"
  rows:
    - {system: phrase, label: "phrase"}
    - {system: phrase_osm, label: "phrase_osm"}
    - {system: phrase_jtr, label: "phrase_jtr"}
    - {system: phrase_jtr_ffnn, label: "phrase_jtr_ffnn"}
    - {system: phrase_jtr_urnn, label: "phrase_jtr_urnn"}
    - {system: phrase_jtr_brnn, label: "phrase_jtr_brnn"}
    - {system: phrase_jtr_full, label: "phrase_jtr_full"}
systems: []
metrics: [bleu]
tuning: {runs: 3}
