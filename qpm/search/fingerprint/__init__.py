"""The fingerprint: what a record keeps of a model, to tell later whether it has changed, and how.

`taking` is the way in, and `comparison` words the differences between two. Beneath them, `code`
reads functions, `values` takes data apart, and `state` finds what the model changes as it runs,
which is left out. Records keep these digests, so how they are made is part of the format.
"""
