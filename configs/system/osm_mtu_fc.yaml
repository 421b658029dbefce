# Future costs come from phrases.
defaults: [osm_mtu]
tables: [units, post_edited_phrases]
search: {future_costs_from_phrases: true}
