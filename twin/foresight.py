"""The one door to the true lives."""


class Clairvoyant:
    """Marks a policy as a reference that no operator could follow.

    To a policy that inherits this class, and to no other, each component's `remaining_life` is a single
    sample: the true days to its failure, cut at `max_life`. Its results are labelled `reference`.
    """
