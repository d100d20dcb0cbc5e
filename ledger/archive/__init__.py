"""A sealed period of a book as files for cold storage. docs/keeping-data.md has the format.

`records.py` is that format. `source.py` reads records from the books, and `writing.py` stores them.
`checking.py` checks the files with no database; `live.py` compares them with the books.
"""
