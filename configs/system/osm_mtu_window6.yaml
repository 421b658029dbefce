# Durrani et al. (2011), where a hard limit replaces the gap-distance and distortion features.
defaults: [osm_mtu]
features:
  OSM0: {weights: [0.8, 0.0, 0.1, -0.05, -0.3], fixed: [1]}
  Distances0: {weights: [0.0, -0.1], fixed: [0]}
search: {window: 6, gappy_units: promising}
