"""An aligned pair as OSM operations, as JTR tokens and as two streams."""
