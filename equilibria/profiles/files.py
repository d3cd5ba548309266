"""The old home of `equilibria.files`."""

from equilibria.files import estimate_bytes as estimate_bytes
from equilibria.files import load_profile as load_profile
from equilibria.files import save_profile as save_profile
