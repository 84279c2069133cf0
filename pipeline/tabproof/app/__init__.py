"""app: a local page on which people add books, watch them being read, review them and download the result."""
