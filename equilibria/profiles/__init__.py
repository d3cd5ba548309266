"""Correlated profiles: the mixture, its checks, its spool, its files, and OpenSpiel's policies."""
