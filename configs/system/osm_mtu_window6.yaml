defaults: [osm_mtu]
search: {window: 6}
