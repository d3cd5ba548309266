"""From an LP's answer in floating point to a proof in rational arithmetic, and the checker of such proofs."""
