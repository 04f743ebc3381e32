"""The compiled part of the search. Everything here works in place on the records of `records.py`."""
