"""From a path to seekable bytes in UTF-8."""
