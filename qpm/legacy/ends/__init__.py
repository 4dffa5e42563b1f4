"""Where a main program ends well. Wherever else it ends, the design fails.

`cases` and `exits` first rewrite it, so that it runs one case, and so that each way of giving up
is a STOP. `choice` then picks the good ends, unless the user has named them (`marks`).
"""
