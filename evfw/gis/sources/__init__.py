"""Features as files, tables and graphs hold them, before anything is made of them."""
