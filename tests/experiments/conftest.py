from command_tools import efce  # noqa: F401
