"""Read text files, CSV tables and workbooks as people save them."""
