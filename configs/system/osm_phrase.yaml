# The model of osm_mtu, searched with phrases (Durrani et al. 2013).
defaults: [osm_mtu]
tables: [post_edited_phrases]
search: {options: 20}
