defaults: [osm_mtu]
search: {window: null}
