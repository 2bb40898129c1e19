"""The English of each reason, by its code. A pair is for one and for several, by `count`.

Codes and the names of their figures are stored, so they never change and are never deleted. The
wording may change. A reason that needs other figures takes a new code.
"""

from indexadmin.engine.phrases import events, names, reviews, weights

PHRASES = names.PHRASES | reviews.PHRASES | weights.PHRASES | events.PHRASES
