"""The one place where `equilibria` reaches up to `conversion`."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from conversion.converted import CompactProfile


def compact_profile_class() -> "type[CompactProfile]":
    """The class of decomposed and converted profiles.

    An npz file stores such a profile as its source and its responses, so reading one needs the paper's
    lemma and theorem. The minimax solver needs the lemma too. Both live in `conversion`, which imports this
    package, so the import has to wait until it is needed.
    """
    from conversion.converted import CompactProfile

    return CompactProfile
