# Durrani et al. (2011), with no reordering limit and with the promising gappy units.
defaults: [osm_mtu]
search: {window: null, gappy_units: promising}
