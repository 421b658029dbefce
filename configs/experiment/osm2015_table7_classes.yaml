# @package _global_
experiment:
  name: osm2015_table7_classes
  title: "The OSM over induced word classes (after Durrani et al. 2015, Table 7)"
  rows:
    - {system: phrase_mbr, label: "Phrases with lexicalised reordering"}
    - {system: mbr_osm, label: "+ OSM over words", paper: 0.44}
    - {system: mbr_osm_classes, label: "+ OSM over words and classes", paper: 0.7}
system:
  mbr_osm: {defaults: [phrase_mbr, parts/osm]}
  mbr_osm_classes: {defaults: [phrase_mbr, parts/osm, parts/osm_classes]}
systems: []
metrics: [bleu]
tuning: {runs: 3}
