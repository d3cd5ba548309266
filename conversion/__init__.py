"""From an ε-EFCE to an ε-BCE with the same outcomes, and the tools to shrink, play and read a profile."""

from conversion import _released  # noqa: F401

# The attribute `changes` is the function, which this import binds over the module of that name.
from conversion.changes import Change, changes
from conversion.compression.compressor import Compressor, compress
from conversion.compression.report import CompressedProfile, CompressionReport
from conversion.compression.sizes import auto_components
from conversion.converted import convert, decompose
from conversion.mediator import Draw, Mediator
from conversion.online import convert_online
from conversion.reading.drawing import draw_tree
from conversion.reading.explanation import Explanation, explain
from conversion.reading.table import InfosetRow, InfosetTable, infoset_table
from conversion.replays import replay

__all__ = [
    "Change",
    "CompressedProfile",
    "CompressionReport",
    "Compressor",
    "Draw",
    "Explanation",
    "InfosetRow",
    "InfosetTable",
    "Mediator",
    "auto_components",
    "changes",
    "compress",
    "convert",
    "convert_online",
    "decompose",
    "draw_tree",
    "explain",
    "infoset_table",
    "replay",
]
