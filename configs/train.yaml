# jtr/config/schema.py has every setting with its default, and docs/training.md explains them.
defaults:
  - _self_
  - data: sample
  - tuning: auto
  - experiment: null
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

systems: [phrase, phrase_osm, phrase_jtr, phrase_jtr_brnn]
seed: 1
device: auto
precision: auto
threads: null
memory: null
stop_after: null

# Changes to the files of system/ and model/, by name, and to the search of every system.
system: {}
model: {}
search: {}

hydra:
  output_subdir: null
  job:
    chdir: false
  run:
    dir: .
  sweep:
    dir: ${oc.select:out,runs/sweep}
    subdir: ${hydra.job.num}
