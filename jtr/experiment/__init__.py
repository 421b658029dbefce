"""The steps of a run, its folder, and Moses import and export."""
