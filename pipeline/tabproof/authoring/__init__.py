"""Help with writing specs: `init` drafts one, `calibrate` finds its constants."""
