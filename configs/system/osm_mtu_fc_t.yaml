defaults: [osm_mtu_fc, osm_mtu_t]
